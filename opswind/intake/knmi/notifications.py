"""KNMI's notification service.

A message only has its dataset listed. Nothing in it is read, so no host or name in it can lead the
key or a file astray. A listing also follows each connection, so no session needs to be kept.
"""

import logging
import threading
import uuid
from collections.abc import Sequence
from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

import redis
from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion, MQTTProtocolVersion
from paho.mqtt.reasoncodes import ReasonCode

from opswind.config.knmi import KnmiSettings
from opswind.intake.errors import Fault
from opswind.intake.knmi.feed import Feed
from opswind.intake.status import FeedStatus

_KEEPALIVE_SECONDS = 60
_REFUSED_KEY = (134, 135)
log = logging.getLogger(__name__)


class Notifications:
    def __init__(
        self,
        settings: KnmiSettings,
        feeds: Sequence[Feed],
        status: FeedStatus,
        subscribed: threading.Event,
    ) -> None:
        assert settings.notification_key, "without a key nothing is contacted"
        self._feeds, self._status, self._subscribed = feeds, status, subscribed
        self._topics = {
            f"dataplatform/file/v1/{dataset.name}/{dataset.version}/": (feed, dataset)
            for feed in feeds
            for dataset in feed.datasets
        }
        self._refused = self._stopping = False
        url = urlsplit(settings.notification_url)
        client = self._client = Client(
            CallbackAPIVersion.VERSION2,
            client_id=f"opswind-{uuid.uuid4()}",
            protocol=MQTTProtocolVersion.MQTTv5,
            transport="websockets",
        )
        client.username_pw_set("token", settings.notification_key.get_secret_value())
        client.ws_set_options(url.path or "/mqtt")
        if url.scheme == "wss":
            client.tls_set()
        client.reconnect_delay_set(1, 120)
        client.on_connect, client.on_connect_fail = self._on_connect, self._on_connect_fail
        client.on_subscribe, client.on_message = self._on_subscribe, self._on_message
        client.on_disconnect = self._on_disconnect
        port = url.port or (443 if url.scheme == "wss" else 80)
        client.connect_async(url.hostname or "", port, _KEEPALIVE_SECONDS)

    def start(self) -> None:
        self._client.loop_start()

    def stop(self) -> None:
        self._stopping = True
        self._client.disconnect()
        self._client.loop_stop()

    def _on_connect(self, client: Client, _: Any, __: Any, reason: ReasonCode, ___: Any) -> None:
        self._refused = reason.is_failure
        if reason.value in _REFUSED_KEY:
            self._fail(Fault("key", f"KNMI refuses knmi.notification_key ({reason})"))
        elif reason.is_failure:
            self._fail(Fault("server", f"the connection is refused ({reason})"))
        else:
            client.subscribe([(f"{topic}#", 1) for topic in self._topics])

    def _on_subscribe(
        self, _: Client, __: Any, ___: int, reasons: list[ReasonCode], *rest: Any
    ) -> None:
        if all(reason.is_failure for reason in reasons):
            self._fail(Fault("server", f"every subscription is refused ({reasons[0]})"))
            return
        answers = zip(self._topics.values(), reasons, strict=False)
        refused = frozenset(dataset for (_, dataset), reason in answers if reason.is_failure)
        for dataset in refused:
            log.warning("%s: its notifications are refused, so it is polled", dataset.name)
        for feed in self._feeds:
            feed.unannounced = refused
        self._subscribed.set()
        self._ring_all()
        with suppress(redis.RedisError):
            self._status.succeeded()

    def _on_message(self, _: Client, __: Any, message: MQTTMessage) -> None:
        for topic, (feed, _dataset) in self._topics.items():
            if message.topic.startswith(topic):
                feed.ring()

    def _on_connect_fail(self, *_: Any) -> None:
        self._fail(Fault("server", "the notification service cannot be reached"))

    def _on_disconnect(self, *_: Any) -> None:
        if self._stopping or self._refused:
            return
        if self._subscribed.is_set():
            self._subscribed.clear()
            self._ring_all()  # They are on the slow timer.
        self._fail(Fault("server", "the connection was lost"))

    def _ring_all(self) -> None:
        for feed in self._feeds:
            feed.ring()

    def _fail(self, fault: Fault) -> None:
        with suppress(redis.RedisError):  # An error here would end the client's thread.
            self._status.failed(Fault(fault.cause, f"{fault}; polling instead"))
