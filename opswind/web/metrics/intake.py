"""Metrics of intake. They follow from Redis alone, so the web role needs no key."""

from collections.abc import Iterator
from typing import get_args

from prometheus_client.core import Metric

from opswind.store.intake import CONNECTED, FEED, FEEDS, NOTIFICATIONS, Cause
from opswind.store.store import Store
from opswind.web.metrics.families import Counts, gauge


def collect(store: Store) -> Iterator[Metric]:
    feeds = store.read.all(FEEDS, FEED)
    datasets = {(name,): state for name, state in feeds.items() if name != NOTIFICATIONS}
    yield gauge(
        "intake_failing",
        "1 while fetching fails for this cause.",
        ["dataset", "cause"],
        (
            ((name, cause), state.trouble is not None and state.trouble.cause == cause)
            for name, state in feeds.items()
            for cause in get_args(Cause)
        ),
    )
    yield gauge(
        "intake_deprecated",
        "1 while KNMI marks the dataset as deprecated.",
        ["dataset"],
        ((labels, bool(state.deprecations)) for labels, state in datasets.items()),
    )
    yield gauge(
        "intake_listing_timestamp_seconds",
        "When the dataset was last listed.",
        ["dataset"],
        ((labels, state.listed_at) for labels, state in datasets.items()),
    )
    yield gauge(
        "intake_notifications_connected",
        "1 while subscribed to KNMI's notifications.",
        [],
        [((), store.redis.exists(CONNECTED))] if NOTIFICATIONS in feeds else [],
    )
    counts = Counts(store)
    for name, help in (
        ("intake_requests", "Requests: all to a feed, and those that count towards KNMI's quota."),
        ("intake_files", "Files fetched to the end."),
        ("intake_bytes", "Bytes downloaded."),
    ):
        yield counts.counter(name, help, ["dataset"], datasets)
