"""The outlooks as they are now. Every level and window that the service reports comes from here."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from functools import cache
from typing import NamedTuple

from opswind.alerts.areas.region_mask import Coverage
from opswind.alerts.forecast.states import decode
from opswind.alerts.outlook import Outlook, Window
from opswind.alerts.periods import Spell, warned_outlook
from opswind.alerts.places import places_of
from opswind.alerts.sites.sensor import Watch
from opswind.alerts.stations.evaluate import station_outlook
from opswind.alerts.thresholds import rank
from opswind.store.latest_observations import LATEST, OBSERVATION, Observation
from opswind.store.outlooks import OUTLOOK, OUTLOOKS
from opswind.store.sensors import SensorState, load_sensors
from opswind.store.store import Store
from opswind.store.warnings import Scope, active_spells, active_warnings, parse_spells, scopes


class SourceStatus(NamedTuple):
    """One place, according to one source."""

    source: str
    reference_time: datetime
    coverage: Coverage
    rank: int | None
    """Of its highest active warning. None with no warning and no grounds for an all-clear."""
    peak: float | None = None
    window: Window | None = None


class SensorStatus(NamedTuple):
    state: SensorState
    watch: Watch
    silent: bool
    rank: int | None


class PlaceStatus(NamedTuple):
    sources: list[SourceStatus]
    rank_now: int | None
    window: Window | None = None
    outlook: Outlook | None = None
    """Of a site, over all sources and its sensor."""
    sensor: SensorStatus | None = None

    @property
    def rank(self) -> int | None:
        ranks = [own.rank for own in self.sources] + [(self.sensor and self.sensor.rank) or None]
        return max((own for own in ranks if own is not None), default=None)

    @property
    def basis_now(self) -> str | None:
        if self.rank_now is None:
            return None
        return "observation" if self.sensor and self.sensor.rank == self.rank_now else "forecast"


class _Summary(NamedTuple):
    ranks: list[int | None]
    windows: list[Window | None]
    whole: Outlook
    window: Window | None


class Outlooks:
    """Reads each part of the store once. Sites with the same states and warnings share the work."""

    def __init__(self, store: Store) -> None:
        self._store, self.places, self.now = store, places_of(store.settings), store.now()
        self._runs = store.read.all(OUTLOOKS, OUTLOOK)  # Before the warnings, which are no older.
        self._spells = cache(lambda *scope: active_spells(store.read, Scope(*scope)))
        self._sensors = cache(lambda: load_sensors(store.read, self.places.sensors))
        self._summary, self._decoded = cache(self._summarise), cache(self._decode)

    def of_site(self, number: int) -> PlaceStatus:
        site = self.places.sites[number]
        texts, sensor = tuple(self._site_texts(number)), None
        if site.sensor:
            state = self._sensors()[site.sensor]
            watch = state.watches.get(site.id, Watch())
            measured = watch.outlook(site, self.now)
            sensor = SensorStatus(state, watch, watch.is_silent(self.now), measured.rank_now)
            found = self._summarise(texts, site.window_hours, measured)
        else:
            found = self._summary(texts, site.window_hours)
        sources = []
        for (source, run), level, window in zip(self._runs.items(), *found[:2], strict=True):
            current = run.digest == self.places.digest
            coverage = run.site_coverage[number] if current else "no_data"
            peak = run.site_peaks[number] if current and run.ends[-1:] > [self.now] else None
            sources.append(SourceStatus(source, run.reference_time, coverage, level, peak, window))
        return PlaceStatus(sources, found.whole.rank_now, found.window, found.whole, sensor)

    def of_region(self, id: str) -> PlaceStatus:
        sources, warned, by_rule = [], [], dict[str, list[Outlook]]()
        for source, run in self._runs.items():
            current = run.digest == self.places.digest
            states = run.region_states.get(id, {}) if current else {}
            outlooks = {rule: self._decoded(source, own) for rule, own in states.items()}
            for rule, outlook in outlooks.items():
                by_rule.setdefault(rule, []).append(outlook)
            warned += (spells := self.spells("region", source, id))
            level = _highest(spells, Outlook.of_all(self.now, list(outlooks.values())))
            coverage = run.region_coverage[id] if current else "no_data"
            sources.append(SourceStatus(source, run.reference_time, coverage, level))
        known = Outlook.of_all(self.now, [Outlook.of_any(self.now, o) for o in by_rule.values()])
        return PlaceStatus(sources, self.with_warnings(known, warned).rank_now)

    def of_areas(self) -> dict[str, tuple[int | None, int | None]]:
        """By source, the highest rank on its whole grid, and the rank now."""
        found = {}
        for source in sorted({*self._runs, *(own.source for own in scopes(self._store.read))}):
            states = self._runs[source].area_states if source in self._runs else {}
            known = Outlook.of_all(
                self.now, [self._decoded(source, own) for own in states.values()]
            )
            spells = self.spells("area", source, source)
            found[source] = _highest(spells, known), self.with_warnings(known, spells).rank_now
        return found

    def rank_now(self, kind: str, subject: str) -> int | None:
        """Of the subject of a forecast warning."""
        if kind == "area":
            return self.of_areas().get(subject, (None, None))[1]
        if kind == "region":
            known = any(region.id == subject for region in self.places.regions)
            return self.of_region(subject).rank_now if known else None
        number = self.places.site_numbers.get(subject)
        return None if number is None else self.of_site(number).rank_now

    def of_stations(self) -> Iterator[tuple[Observation, int | None]]:
        """Each station's newest record, and its rank."""
        warned, rules = dict[str, int](), self._store.settings.warnings
        for warning in active_warnings(self._store.read, ["station"]):
            warned[warning.subject] = max(warned.get(warning.subject, 0), rank(warning.level))
        for record in self._store.read.all(LATEST, OBSERVATION).values():
            if record.station in self.places.sensors:
                continue
            outlook = station_outlook(record.time, record.level, record.quality, self.now, rules)
            yield record, warned.get(record.station) or outlook.rank_now

    def unserved_rules(self) -> Iterator[tuple[str, str, Coverage]]:
        """The source, the rule and the reason."""
        for source, run in self._runs.items():
            yield from ((source, *own) for own in run.area_coverage.items() if own[1] != "ok")

    def forecast_warnings(self) -> Iterator[tuple[str, list[Spell]]]:
        """The kind and the periods of each."""
        for scope in scopes(self._store.read):
            for text in self._spells(*scope).values():
                yield from ((scope.kind, own) for own in parse_spells(text))

    def spells(self, kind: str, source: str, subject: str) -> list[Spell]:
        return _flat(self._spells(kind, source).get(subject, ""))

    def with_warnings(self, outlook: Outlook, spells: Sequence[Spell]) -> Outlook:
        return Outlook.of_any(outlook.now, [outlook, warned_outlook(outlook.now, spells)])

    def _site_texts(self, number: int) -> Iterator[tuple[str, str, str]]:
        for source, run in self._runs.items():
            # Until a run is evaluated for changed places, only its warnings tell of them.
            states = run.site_states[number] if run.digest == self.places.digest else ""
            yield source, states, self._spells("site", source).get(self.places.sites[number].id, "")

    def _decode(self, source: str, states: str) -> Outlook:
        return decode(states, self._runs[source].starts, self._runs[source].ends, self.now)

    def _summarise(
        self, texts: Iterable[tuple[str, str, str]], hours: float, *measured: Outlook
    ) -> _Summary:
        ranks, outlooks = [], []
        for source, states, text in texts:
            known, spells = self._decoded(source, states), _flat(text)
            ranks.append(_highest(spells, known))
            outlooks.append(self.with_warnings(known, spells))
        whole = Outlook.of_any(self.now, [*outlooks, *measured])
        window = whole.window(hours)
        if len(outlooks) == 1 and not measured:
            return _Summary(ranks, [window], whole, window)
        # No source has a window where another sees danger.
        hazards = whole.hazards()
        windows = [Outlook.of_any(self.now, [own, hazards]).window(hours) for own in outlooks]
        return _Summary(ranks, windows, whole, window)


def _flat(text: str) -> list[Spell]:
    return [spell for own in parse_spells(text) for spell in own]


def _highest(spells: Sequence[Spell], outlook: Outlook) -> int | None:
    """A warning keeps its highest level until it is updated, also once that period is past."""
    return max((spell.rank for spell in spells), default=outlook.rank)
