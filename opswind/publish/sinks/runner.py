"""Running the sinks: a thread for each sink and stream, so that none waits for another."""

import signal
import threading
import time
from collections.abc import Iterator
from typing import assert_never

from opswind.config.sinks import (
    CAP,
    AlertmanagerSettings,
    MqttSettings,
    NotifySettings,
    Stream,
    WebhookSettings,
)
from opswind.errors import OpswindError
from opswind.publish.messages.address import Address
from opswind.publish.messages.composer import composer
from opswind.publish.sinks.alertmanager import AlertmanagerSink
from opswind.publish.sinks.base import Sink
from opswind.publish.sinks.cap import CapSink
from opswind.publish.sinks.heartbeat import Heartbeat
from opswind.publish.sinks.mqtt import MqttSink
from opswind.publish.sinks.retry import SinkWorker, Worker
from opswind.publish.sinks.selection import Selection
from opswind.publish.sinks.webhook import WebhookSink
from opswind.store.sinks import Outbox, Subscription, enrol
from opswind.store.store import Store

_GRACE_SECONDS = 2.0


def deliver(store: Store) -> None:
    stop = threading.Event()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    running, wanted = list(workers(store)), store.settings.sinks.streams
    threads = [
        threading.Thread(target=worker.run, args=(stop, lambda: enrol(store, wanted)), daemon=True)
        for worker in running
    ]
    try:
        for thread in threads:
            thread.start()
        while all(thread.is_alive() for thread in threads):
            time.sleep(0.1)
            store.refresh()
        raise OpswindError("a sink has crashed")  # The supervisor starts them all again.
    except KeyboardInterrupt:
        pass
    finally:
        # Let deliveries under way be recorded, so that an orderly stop repeats nothing.
        stop.set()
        deadline = time.monotonic() + _GRACE_SECONDS
        for worker in running:
            worker.busy.acquire(timeout=max(deadline - time.monotonic(), 0))


def workers(store: Store) -> Iterator[Worker]:
    sinks = store.settings.sinks
    if sinks.cap.enabled:
        wanted = Selection(store, CAP, sinks.cap).admits
        yield SinkWorker(Subscription(store, CAP, "warnings"), CapSink(store), wanted=wanted)
    if sinks.heartbeat:
        yield Heartbeat(store, sinks.heartbeat)
    for name, remote in sinks.remote.items():
        hours = remote.give_up_hours
        if isinstance(remote, NotifySettings):
            yield from (composer(store, name, remote, stream) for stream in remote.streams)
            for outbox, url in remote.addresses.items():
                address = Address(url, remote.timeout_seconds)
                yield SinkWorker(Outbox(store, name, outbox), address, give_up_hours=hours)
            continue
        selection = Selection(store, name, remote)
        for stream in remote.streams:
            events, sink = Subscription(store, name, stream), _sink(store, name, remote, stream)
            yield SinkWorker(events, sink, give_up_hours=hours, wanted=selection.admits)


def _sink(
    store: Store,
    name: str,
    settings: MqttSettings | WebhookSettings | AlertmanagerSettings,
    stream: Stream,
) -> Sink:
    match settings:
        case MqttSettings():
            return MqttSink(settings, stream)
        case WebhookSettings():
            return WebhookSink(settings)
        case AlertmanagerSettings():
            return AlertmanagerSink(store, name, settings, stream)
    assert_never(settings)
