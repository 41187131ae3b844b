"""The present levels of the user's places, for the API and the metrics."""

from bisect import bisect_right
from collections.abc import Iterator
from datetime import datetime
from functools import cache
from typing import NamedTuple

from opswind.alerts.areas.region_mask import Coverage
from opswind.alerts.places import places_of
from opswind.alerts.sites.work_windows import UNKNOWN, Window, next_window
from opswind.store.places import OUTLOOK, OUTLOOKS
from opswind.store.store import Store
from opswind.store.warnings import Scope, active_ranks


class SourceStatus(NamedTuple):
    """One place, according to one source."""

    source: str
    reference_time: datetime
    coverage: Coverage
    rank: int | None
    """None with no warning and no grounds for an all-clear either."""
    peak: float | None = None
    window: Window | None = None


class PlaceStatus:
    def __init__(self, store: Store) -> None:
        self.places, self.now = places_of(store.settings), store.now()
        self._outlooks = store.read.all(OUTLOOKS, OUTLOOK)
        self._ranks = cache(lambda *scope: active_ranks(store.read, Scope(*scope)))
        self._ahead = cache(self._look_ahead)

    def of_site(self, number: int) -> Iterator[SourceStatus]:
        site = self.places.sites[number]
        for source, run in self._outlooks.items():
            rank = max(self._ranks("site", source).get(site.id, ()), default=None)
            if run.digest != self.places.digest:  # The places have changed since it was evaluated.
                yield SourceStatus(source, run.reference_time, "no_data", rank)
                continue
            known, window = self._ahead(source, run.site_states[number], site.window_hours)
            coverage, peak = run.site_coverage[number], run.site_peaks[number]
            rank, peak = rank or (0 if known else None), peak if run.ends[-1] > self.now else None
            yield SourceStatus(source, run.reference_time, coverage, rank, peak, window)

    def of_region(self, id: str) -> Iterator[SourceStatus]:
        for source, run in self._outlooks.items():
            coverage = run.region_coverage[id] if run.digest == self.places.digest else "no_data"
            known = coverage == "ok" and run.complete and run.ends[-1] > self.now
            rank = max(self._ranks("region", source).get(id, ()), default=0 if known else None)
            yield SourceStatus(source, run.reference_time, coverage, rank)

    def _look_ahead(self, source: str, states: str, hours: float) -> tuple[bool, Window | None]:
        run = self._outlooks[source]
        ahead = states[bisect_right(run.ends, self.now) :]
        known = bool(ahead) and UNKNOWN not in ahead
        return known, next_window(states, run.starts, run.ends, hours, self.now)
