"""Running the sinks: a thread for each sink and stream, so that none waits for another."""

import signal
import threading
import time
from collections.abc import Iterator
from typing import assert_never

from opswind.config.sinks import CAP, MqttSettings, Stream, WebhookSettings
from opswind.errors import OpswindError
from opswind.publish.sinks.base import Sink
from opswind.publish.sinks.cap import CapSink
from opswind.publish.sinks.mqtt import MqttSink
from opswind.publish.sinks.retry import SinkWorker
from opswind.publish.sinks.webhook import WebhookSink
from opswind.store.sinks import Subscription, enrol
from opswind.store.store import Store

_GRACE_SECONDS = 2.0


def deliver(store: Store) -> None:
    stop = threading.Event()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    workers, wanted = list(_workers(store)), store.settings.sinks.streams
    threads = [
        threading.Thread(target=worker.run, args=(stop, lambda: enrol(store, wanted)), daemon=True)
        for worker in workers
    ]
    try:
        for thread in threads:
            thread.start()
        while all(thread.is_alive() for thread in threads):
            time.sleep(1)
        raise OpswindError("a sink has crashed")  # The supervisor starts them all again.
    except KeyboardInterrupt:
        pass
    finally:
        # Let deliveries under way be recorded, so that an orderly stop repeats nothing.
        stop.set()
        deadline = time.monotonic() + _GRACE_SECONDS
        for worker in workers:
            worker.busy.acquire(timeout=max(deadline - time.monotonic(), 0))


def _workers(store: Store) -> Iterator[SinkWorker]:
    sinks = store.settings.sinks
    if sinks.cap.enabled:
        yield SinkWorker(Subscription(store, CAP, "warnings"), CapSink(store))
    for name, remote in sinks.remote.items():
        for stream in remote.streams:
            subscription, sink = Subscription(store, name, stream), _sink(remote, stream)
            yield SinkWorker(subscription, sink, give_up_hours=remote.give_up_hours)


def _sink(settings: MqttSettings | WebhookSettings, stream: Stream) -> Sink:
    match settings:
        case MqttSettings():
            return MqttSink(settings, stream)
        case WebhookSettings():
            return WebhookSink(settings)
    assert_never(settings)
