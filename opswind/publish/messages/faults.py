"""The faults that people are told of, from their events or as they stand."""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any, NamedTuple

from opswind.publish.events.system import FaultData, IntakeData
from opswind.store.faults import ANNOUNCED, FAULT
from opswind.store.intake import FEED, FEEDS
from opswind.store.store import Store


class Trouble(NamedTuple):
    part: str
    """That of a fault, or `intake`."""
    subject: str
    name: str | None
    since: datetime
    cause: str
    recovered: bool | None = None
    """None while it lasts."""

    @property
    def key(self) -> str:
        return f"{self.part}/{self.subject}"


def trouble_of(event: dict[str, Any]) -> Trouble | None:
    """None for the other events of the `system` stream."""
    _, kind, stage, _ = event["type"].split(".")
    if kind == "fault":
        own = FaultData.model_validate(event["data"])
        return Trouble(own.part, event["subject"], own.name, own.since, own.cause, own.recovered)
    if kind == "intake" and stage in ("failing", "recovered"):
        feed, recovered = IntakeData.model_validate(event["data"]), stage == "recovered" or None
        return Trouble(kind, feed.dataset, None, feed.data_time, str(feed.cause), recovered)
    return None


def active_troubles(store: Store) -> Iterator[Trouble]:
    for own in store.read.all(ANNOUNCED, FAULT).values():
        since = datetime.fromtimestamp(own.since, UTC)
        yield Trouble(own.part, own.subject or own.part, own.name, since, own.cause)
    if store.settings.intake_unused:  # Nothing is there to end what an earlier intake left.
        return
    for name, feed in store.read.all(FEEDS, FEED).items():
        if feed.trouble and feed.trouble.announced:
            since = datetime.fromtimestamp(feed.trouble.since, UTC)
            yield Trouble("intake", name, None, since, feed.trouble.cause)
