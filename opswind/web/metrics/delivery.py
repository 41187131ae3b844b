"""Metrics of delivery. Only sinks that are configured have any."""

from collections.abc import Iterator

from prometheus_client.core import CounterMetricFamily, Metric

from opswind.store.sinks import dead_letter_count, lags, outcome_counts
from opswind.store.store import Store
from opswind.web.metrics.families import gauge


def collect(store: Store) -> Iterator[Metric]:
    sinks = store.settings.sinks.streams
    ages = (((sink, own), lag) for sink, of in lags(store).items() for own, lag in of.items())
    yield gauge(
        "sink_lag_seconds", "Age of the oldest undelivered event.", ("sink", "stream"), ages
    )
    letters = (((sink,), dead_letter_count(store, sink)) for sink in sinks)
    yield gauge("sink_dead_letters", "Events in the dead-letter list.", ["sink"], letters)

    deliveries = CounterMetricFamily(
        "opswind_sink_deliveries",
        "Events delivered, retried, given up (dead), or trimmed before their turn (lost).",
        labels=("sink", "outcome"),
    )
    for sink in sinks:
        for outcome, count in outcome_counts(store, sink).items():
            deliveries.add_metric((sink, outcome), count)
    yield deliveries
