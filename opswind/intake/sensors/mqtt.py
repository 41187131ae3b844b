"""Samples from a broker, over MQTT 3.1.1, which brokers of version 5 speak too.

The session outlives the connection, and a message is acknowledged only once it is committed.
"""

import logging
import time
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any
from urllib.parse import urlsplit

import redis
from paho.mqtt.client import Client, MQTTMessage, MQTTv311
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from opswind.config.sensors import SensorSettings, TopicSettings
from opswind.identity import content_id
from opswind.pipeline.sensors.samples import take_samples
from opswind.publish.broker import prepare_client
from opswind.readers.stations.records import station_id
from opswind.readers.stations.samples import BadSample, published_sample
from opswind.store.sensors import installation_id
from opswind.store.store import Store

_MOST_AT_ONCE, _LARGEST_MESSAGE = 1000, 65_536
_KEEP_ALIVE_SECONDS, _PAUSE_SECONDS = 15, 1
log = logging.getLogger(__name__)


class Subscriber:
    """For sensors that share a broker and a login."""

    def __init__(self, store: Store, sensors: Sequence[SensorSettings]) -> None:
        self._store, self._topics = store, dict[str, list[tuple[str, TopicSettings]]]()
        for sensor in sensors:
            assert sensor.mqtt
            self._broker = sensor.mqtt
            own = station_id(sensor.station), sensor.mqtt
            self._topics.setdefault(sensor.mqtt.topic, []).append(own)
        self._received: list[tuple[MQTTMessage, float]] = []
        self._complaint = ""

    def run(self) -> None:
        while True:
            try:
                self._listen()
            except (OSError, redis.RedisError) as error:
                host = urlsplit(self._broker.url.get_secret_value()).hostname or ""
                cause = "Redis cannot be reached" if isinstance(error, redis.RedisError) else error
                self._complain(str(cause).replace(host, "host"))
            time.sleep(_PAUSE_SECONDS)

    def _listen(self) -> None:
        client = self._connect()
        try:
            while not client.loop(1):
                count = 0
                while count < len(self._received) < _MOST_AT_ONCE:
                    count = len(self._received)
                    client.loop(0)
                if self._received:
                    self._commit()
                    for message, _ in self._received:
                        client.ack(message.mid, message.qos)
                    self._received.clear()
            self._complain(self._complaint or "the broker closed the connection")
        finally:
            self._received.clear()  # The broker sends them again.
            if connection := client.socket():
                connection.close()

    def _connect(self) -> Client:
        broker, url = self._broker, urlsplit(self._broker.url.get_secret_value())
        client = Client(
            CallbackAPIVersion.VERSION2,
            "opswind"
            + content_id(installation_id(self._store.redis), url.netloc, broker.username)[:16],
            clean_session=False,
            protocol=MQTTv311,
            reconnect_on_failure=False,
            manual_ack=True,
        )
        client.on_connect, client.on_subscribe = self._on_connect, self._on_subscribe
        client.on_message = lambda _, __, message: self._received.append((message, time.time()))
        client.connect(*prepare_client(client, broker), _KEEP_ALIVE_SECONDS)
        return client

    def _on_connect(self, client: Client, _: Any, __: Any, reason: ReasonCode, ___: Any) -> None:
        if reason.is_failure:
            self._complain(f"the broker says: {reason}")
        else:
            client.subscribe([(topic, 1) for topic in self._topics])

    def _on_subscribe(self, _: Any, __: Any, ___: Any, reasons: Any, ____: Any) -> None:
        self._complaint = ""
        log.info("subscribed to %d topics", sum(not reason.is_failure for reason in reasons))
        for topic, reason in zip(self._topics, reasons, strict=False):
            if reason.is_failure:
                self._complain(f"the broker refuses the topic {topic!r}", [topic])

    def _commit(self) -> None:
        samples, refused = [], []
        for message, arrived in self._received:
            for station, options in self._topics.get(message.topic, ()):
                try:
                    if len(message.payload) > _LARGEST_MESSAGE:
                        raise BadSample(f"longer than {_LARGEST_MESSAGE} bytes")
                    time = None if message.retain else arrived
                    samples.append(published_sample(station, bytes(message.payload), options, time))
                except BadSample as error:
                    refused.append((station, f"{message.topic}: {error}"))
        take_samples(
            self._store, samples, datetime.fromtimestamp(self._received[0][1], UTC), refused
        )

    def _complain(self, cause: str, topics: Sequence[str] = ()) -> None:
        if cause != self._complaint:
            stations = [id for topic in topics or self._topics for id, _ in self._topics[topic]]
            log.warning(
                "no samples from MQTT for %d sensors, such as %s: %s",
                len(stations),
                stations[0],
                cause,
            )
        self._complaint = cause
