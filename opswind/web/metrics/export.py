"""The one collector behind /metrics."""

from collections.abc import Iterator

from prometheus_client import generate_latest
from prometheus_client.core import Metric
from prometheus_client.registry import Collector

from opswind.store.store import Store
from opswind.web.metrics import ahead, delivery, intake, places, verification, weather, work

_MODULES = (weather, places, ahead, verification, work, intake, delivery)


class _FromRedis(Collector):
    def __init__(self, store: Store) -> None:
        self._store = store

    def collect(self) -> Iterator[Metric]:
        return families(self._store)


def families(store: Store) -> Iterator[Metric]:
    for module in _MODULES:
        yield from module.collect(store)


def exposition(store: Store) -> bytes:
    return generate_latest(_FromRedis(store))
