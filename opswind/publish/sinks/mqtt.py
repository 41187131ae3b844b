"""Publishing events to an MQTT 5 broker, at QoS 1."""

import json
import time
import uuid
from collections.abc import Callable
from typing import Any
from urllib.parse import quote, urlsplit

from paho.mqtt.client import Client, MQTTv5
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from opswind.config.sinks import MqttSettings
from opswind.publish.broker import prepare_client
from opswind.publish.sinks.base import Refused, Unavailable

_LONGEST_SUBJECT = 200
_PACKET_OVERHEAD = 48
_ABOUT_THE_EVENT = {0x90, 0x95, 0x99}  # Bad topic, too large, bad payload.


def topic_of(prefix: str, stream: str, subject: str) -> str:
    """Names come from users' files. Percent-encoded, each is one level, and no wildcard."""
    return f"{prefix}/{stream}/{quote(subject[:_LONGEST_SUBJECT], safe='') or '_'}"


class MqttSink:
    """One message at a time, and a new session after any failure: the stream is the only queue."""

    def __init__(self, settings: MqttSettings, stream: str) -> None:
        self._settings, self._stream = settings, stream
        self._url = urlsplit(settings.url.get_secret_value())
        self._client: Client | None = None
        self._answers: list[tuple[ReasonCode, Any]] = []
        self._largest_packet = float("inf")

    def send(self, event: str) -> None:
        topic = topic_of(self._settings.topic, self._stream, json.loads(event)["subject"])
        payload = event.encode()
        properties = Properties(PacketTypes.PUBLISH)  # type: ignore[no-untyped-call]
        properties.ContentType = "application/cloudevents+json"
        try:
            client = self._client or self._connect()
            if len(payload) + len(topic.encode()) + _PACKET_OVERHEAD > self._largest_packet:
                raise Refused("larger than the broker takes")
            self._ask(client, lambda: client.publish(topic, payload, 1, properties=properties))
        except OSError as error:
            self._drop()
            cause = f"cannot connect: {error}".replace(self._url.hostname or "", "host")
            raise Unavailable(cause) from None
        except Exception:
            self._drop()
            raise

    def tend(self) -> None:
        """Keep the connection alive, and notice when it is not."""
        if self._client and self._client.loop(0):
            self._drop()

    def _connect(self) -> Client:
        id = f"opswind{uuid.uuid4().hex[:16]}"
        client = self._client = Client(
            CallbackAPIVersion.VERSION2, id, protocol=MQTTv5, reconnect_on_failure=False
        )
        client.connect_timeout = self._settings.timeout_seconds
        client.on_connect = client.on_publish = self._note_answer
        host, port = prepare_client(client, self._settings)
        limits = self._ask(client, lambda: client.connect(host, port, clean_start=True))
        self._largest_packet = getattr(limits, "MaximumPacketSize", float("inf"))
        return client

    def _ask(self, client: Client, request: Callable[[], object]) -> Any:
        """Make a request, and give the properties of the broker's acknowledgement."""
        self._answers.clear()
        request()
        deadline = time.monotonic() + self._settings.timeout_seconds
        while not self._answers:
            if client.loop(0.2) and not self._answers:
                raise Unavailable("the broker closed the connection")
            if time.monotonic() > deadline and not self._answers:
                raise Unavailable("the broker does not answer")
        reason, properties = self._answers[0]
        if reason.is_failure:
            failure = Refused if reason.value in _ABOUT_THE_EVENT else Unavailable
            raise failure(f"the broker says: {reason}")
        return properties

    def _note_answer(
        self, client: Client, userdata: Any, about: Any, reason: ReasonCode, properties: Any
    ) -> None:
        self._answers.append((reason, properties))

    def _drop(self) -> None:
        if self._client and (connection := self._client.socket()):
            connection.close()
        self._client = None
