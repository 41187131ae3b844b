"""Building metric families."""

import json
from collections.abc import Iterable, Sequence
from itertools import accumulate

from prometheus_client.core import (
    CounterMetricFamily,
    GaugeMetricFamily,
    HistogramMetricFamily,
    Metric,
)
from prometheus_client.utils import floatToGoString

from opswind.store.store import Store
from opswind.store.transaction import COUNTERS, LATENCY_BUCKETS

Labels = tuple[str, ...]


def gauge(
    name: str, help: str, labels: Sequence[str], samples: Iterable[tuple[Labels, float | None]]
) -> Metric:
    """A value that is missing gives no sample, never a zero."""
    family = GaugeMetricFamily(f"opswind_{name}", help, labels=labels)
    for values, value in samples:
        if value is not None:
            family.add_metric(values, value)
    return family


class Counts:
    """What `Transaction.count` and `Transaction.time` have added up."""

    def __init__(self, store: Store) -> None:
        stored = sorted(store.redis.hgetall(COUNTERS).items())
        self._rows = [(json.loads(field), float(value)) for field, value in stored]

    def counter(
        self, name: str, help: str, labels: Sequence[str], from_zero: Iterable[Labels] = ()
    ) -> Metric:
        """Series in `from_zero` exist from the start, so that `increase` sees their first step."""
        family = CounterMetricFamily(f"opswind_{name}", help, labels=labels)
        for values, value in (dict.fromkeys(from_zero, 0.0) | self._series(name, labels)).items():
            family.add_metric(values, value)
        return family

    def histogram(self, name: str, help: str, labels: Sequence[str]) -> Metric:
        family = HistogramMetricFamily(f"opswind_{name}", help, labels=labels)
        counts = self._series(f"{name}_bucket", [*labels, "le"])
        for values, total in self._series(f"{name}_sum", labels).items():
            running = accumulate(counts.get((*values, str(le)), 0) for le in LATENCY_BUCKETS)
            buckets = list(zip(map(floatToGoString, LATENCY_BUCKETS), running, strict=True))
            family.add_metric(values, buckets, total)
        return family

    def _series(self, name: str, labels: Sequence[str]) -> dict[Labels, float]:
        rows = (row for row in self._rows if row[0][0] == name)
        return {tuple(own[label] for label in labels): value for (_, own), value in rows}
