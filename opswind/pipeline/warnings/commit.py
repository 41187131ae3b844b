"""Save the messages of warnings, and publish their events."""

import json
import time
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property

from opswind.alerts.warning import WindWarning
from opswind.identity import content_id
from opswind.publish.events.base import issue_ids, warning_event
from opswind.store.keys import published_key
from opswind.store.store import Store
from opswind.store.transaction import Transaction
from opswind.store.warnings import BySubject, Scope, save_messages

# KEYS: a sorted set. ARGV: a JSON list. Gives the places in that list of those in the set.
_USED = """
local found = {}
for place, id in ipairs(cjson.decode(ARGV[1])) do
    if redis.call('ZSCORE', KEYS[1], id) then table.insert(found, place - 1) end
end
return cjson.encode(found)
"""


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
        messages = self._with_unused_ids(messages)
        self.publish(messages)
        return save_messages(self.transaction, scope, before, messages)

    def _with_unused_ids(self, messages: list[WindWarning]) -> list[WindWarning]:
        """A run may raise again what has ended. Under its old id, that would pass for a repeat."""
        messages, name = list(messages), published_key("warnings")
        new = [index for index, warning in enumerate(messages) if warning.status == "issued"]
        while new:
            ids = [id for index in new for id in issue_ids(messages[index])]
            used = json.loads(self.store.redis.eval(_USED, 1, name, json.dumps(ids)))
            new = sorted({new[place * len(new) // len(ids)] for place in used})
            for index in new:
                own = messages[index]
                messages[index] = own.model_copy(update={"id": content_id(own.id)})
        return messages
