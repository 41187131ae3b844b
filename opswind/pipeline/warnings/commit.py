"""Save the warnings from one evaluation of a run, and publish their events."""

import time
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

from opswind.alerts.warning import WindWarning
from opswind.identity import content_id
from opswind.publish.events.base import warning_event
from opswind.store.runs import RETRACTIONS, RunState
from opswind.store.store import Store
from opswind.store.transaction import Transaction
from opswind.store.warnings import BySubject, Scope, save_messages


@dataclass(frozen=True)
class Evaluation:
    store: Store
    transaction: Transaction
    run: RunState
    data_time: datetime
    arrival_time: datetime

    @cached_property
    def now(self) -> datetime:
        return self.store.now(self.data_time)

    def send(self, scope: Scope, before: BySubject, messages: list[WindWarning]) -> BySubject:
        """Returns what is now active for each subject that had a message."""
        if not messages:
            return {}
        transaction, mode = self.transaction, self.store.settings.mode
        # A run that is evaluated again may raise what it has withdrawn. With the id that it had
        # the first time, that warning would pass for a repeat and never be published.
        if retractions := transaction.raw(RETRACTIONS).hget(RETRACTIONS, self.run.id):
            messages = [
                w.model_copy(update={"id": content_id(w.id, retractions)}) if w.revision == 1 else w
                for w in messages
            ]
        if any(w.status == "ended" and w.reason != "expired" for w in messages):
            transaction.write("HINCRBY", RETRACTIONS, self.run.id, 1)
        for warning in messages:
            transaction.publish(warning_event(warning, self.data_time, self.arrival_time, mode))
        # Sites count once, or they would drown all other warnings in the histogram.
        for _ in messages[:1] if scope.kind == "site" else messages:
            waited = time.time() - self.arrival_time.timestamp()
            transaction.time("warning_latency_seconds", waited, basis="forecast")
        return save_messages(transaction, scope, before, messages)
