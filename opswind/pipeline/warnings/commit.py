"""Save the messages of warnings, and publish their events."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cached_property

from opswind.alerts.warning import WindWarning
from opswind.identity import content_id
from opswind.publish.events.base import warning_event
from opswind.store.runs import RETRACTIONS, RunState
from opswind.store.store import Store
from opswind.store.transaction import Transaction
from opswind.store.warnings import BySubject, Scope, save_messages


@dataclass(frozen=True)
class Publisher:
    """The messages that one input, or the passing of time, brings about."""

    store: Store
    transaction: Transaction
    data_time: datetime
    arrival_time: datetime | None = None
    """None where no input is the cause."""

    @cached_property
    def now(self) -> datetime:
        return self.store.now(self.data_time)

    def publish(self, messages: Sequence[WindWarning]) -> None:
        arrived, mode = self.arrival_time or datetime.now(UTC), self.store.settings.mode
        for number, warning in enumerate(messages):
            self.transaction.publish(warning_event(warning, self.data_time, arrived, mode))
            # Sites count once, or they would drown all other warnings in the histogram.
            if self.arrival_time and (warning.kind != "site" or number == 0):
                waited = time.time() - arrived.timestamp()
                self.transaction.time("warning_latency_seconds", waited, basis=warning.basis)

    def commit(self, scope: Scope, before: BySubject, messages: list[WindWarning]) -> BySubject:
        """Publish and save forecast warnings. Returns those of each subject that had a message."""
        self.publish(messages)
        return save_messages(self.transaction, scope, before, messages)


@dataclass(frozen=True)
class Evaluation(Publisher):
    """One evaluation of a run."""

    run: RunState = field(kw_only=True)

    def commit(self, scope: Scope, before: BySubject, messages: list[WindWarning]) -> BySubject:
        if not messages:
            return {}
        # A run that is evaluated again may raise what it has withdrawn. With the id that it had
        # the first time, that warning would pass for a repeat and never be published.
        if retractions := self.transaction.raw(RETRACTIONS).hget(RETRACTIONS, self.run.id):
            messages = [
                w.model_copy(update={"id": content_id(w.id, retractions)}) if w.revision == 1 else w
                for w in messages
            ]
        if any(w.status == "ended" and w.reason != "expired" for w in messages):
            self.transaction.write("HINCRBY", RETRACTIONS, self.run.id, 1)
        return super().commit(scope, before, messages)
