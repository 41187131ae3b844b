"""Which events pass a sink's filters by place and level."""

import json
import time

from opswind.alerts.places import places_of
from opswind.alerts.thresholds import rank
from opswind.alerts.warning import WindWarning
from opswind.config.sinks import Filters
from opswind.publish.events.base import stream_of
from opswind.readers.stations.records import station_id
from opswind.store.sinks import sink_key
from opswind.store.store import Store
from opswind.units import DAY_SECONDS

_REMEMBERED_SECONDS = 7 * DAY_SECONDS  # After its end, for a dead letter that is sent again.


class Selection:
    def __init__(self, store: Store, sink: str, filters: Filters) -> None:
        self._store, self._followed = store, sink_key(sink, "followed")
        self._subjects = None if filters.subjects is None else set(filters.subjects)
        self._stations = set(map(station_id, filters.subjects or ()))
        self.min_rank = rank(filters.min_level)

    def admits(self, event: str) -> bool:
        """What concerns no single place, such as a late run, passes every filter."""
        if self._subjects is None and self.min_rank == 1:
            return True
        parsed = json.loads(event)
        stream, subject, data = stream_of(parsed["type"]), parsed["subject"], parsed["data"]
        if stream == "warnings":
            return self.follows(WindWarning.model_validate(data))
        if stream == "observations":
            sites = places_of(self._store.settings).sensors.get(subject, ())
            return self.has("station", subject) or any(self.has("site", s.id) for s in sites)
        return self.has_fault(data.get("part"), subject)

    def has(self, kind: str, subject: str) -> bool:
        chosen = self._stations if kind == "station" else self._subjects or ()
        return self._subjects is None or subject in chosen

    def has_fault(self, part: str | None, subject: str) -> bool:
        return part not in ("sensor", "station") or self.has(part, subject)

    def follows(self, warning: WindWarning) -> bool:
        """One that has reached `min_level` passes to its end, or it would seem never to end."""
        if not self.has(warning.kind, warning.subject):
            return False
        if self.min_rank == 1:
            return True
        client, name, now = self._store.redis, self._followed, time.time()
        if rank(warning.level) < self.min_rank and client.zscore(name, warning.id) is None:
            return False
        client.zadd(name, {warning.id: now if warning.status == "ended" else "+inf"})
        client.zremrangebyscore(name, "-inf", now - _REMEMBERED_SECONDS)
        return True
