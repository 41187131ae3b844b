"""Metrics of places."""

from collections.abc import Iterator

from prometheus_client.core import Metric

from opswind.store.store import Store


def collect(store: Store) -> Iterator[Metric]:
    yield from ()
