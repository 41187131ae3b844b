"""Posting events, signed as Standard Webhooks prescribes."""

import base64
import hmac
import json
import time

from opswind.config.sinks import WebhookSettings
from opswind.publish.sinks.http import Receiver


def signature(key: bytes, id: str, timestamp: int, body: bytes) -> str:
    digest = hmac.digest(key, f"{id}.{timestamp}.".encode() + body, "sha256")
    return "v1," + base64.b64encode(digest).decode()


class WebhookSink:
    def __init__(self, settings: WebhookSettings) -> None:
        self._receiver = Receiver(settings.url.get_secret_value(), settings.timeout_seconds)
        self._key = settings.key

    def send(self, event: str) -> None:
        id, now, body = json.loads(event)["id"], int(time.time()), event.encode()
        headers = {
            "content-type": "application/cloudevents+json",
            "webhook-id": id,
            "webhook-timestamp": str(now),
            "webhook-signature": signature(self._key, id, now, body),
        }
        self._receiver.request("POST", body, headers)

    def tend(self) -> None:
        """No connection is kept."""
