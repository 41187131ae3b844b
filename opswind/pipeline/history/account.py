"""A site's history as two tables: what happened when, and the hours at each level by month."""

import difflib
import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import datetime, timedelta
from typing import Literal, get_args

from pydantic import BaseModel, Field

from opswind.alerts.outlook import Outlook
from opswind.alerts.places import SiteRow
from opswind.alerts.sites.digest import Digest
from opswind.alerts.sites.sensor import reached_rank
from opswind.alerts.thresholds import LEVELS, Level, level_of
from opswind.errors import OpswindError
from opswind.pipeline.history.levels import levels_held, months
from opswind.store.archive import Archive
from opswind.store.history.measured import measured_records
from opswind.store.history.reading import EVER, History, Span
from opswind.units import HOUR

RecordKind = Literal["limit", "level", "warning", "delivery", "measured", "forecast"]
RECORD_KINDS: tuple[RecordKind, ...] = get_args(RecordKind)
_USUAL_PERIOD = timedelta(days=7)


class UnknownSite(OpswindError):
    pass


class HistoryRecord(BaseModel):
    """Speeds are in m/s, of what the site's thresholds hold for."""

    record: RecordKind
    start: datetime
    end: datetime | None = None
    level: Level | Literal["unknown"] | None = None
    value: float | None = None
    lower: float | None = Field(None, description="With `upper`, a forecast's central 80%.")
    upper: float | None = None
    probability_yellow: float | None = None
    probability_orange: float | None = None
    probability_red: float | None = None
    source: str | None = Field(None, description="A model, a sensor, or what a level rests on.")
    run: datetime | None = None
    issued: datetime | None = Field(None, description="When a forecast or a warning was known.")
    recipient: str | None = None
    status: str | None = Field(None, description="Or a record's quality, or a delivery's outcome.")
    text: str | None = None


class LevelHours(BaseModel):
    month: str = Field(description="Such as 2026-02, in UTC.")
    level: Level | Literal["unknown"]
    hours: float = Field(description="At just this level, and not at a higher one.")
    measured_hours: float = Field(description="Those of them that the site's sensor measured.")


class Account:
    def __init__(self, history: History, site: str) -> None:
        self._history, self._site, self._versions = history, site, history.versions(site)
        if not self._versions:
            nearest = difflib.get_close_matches(site, history.site_ids(), n=1, cutoff=0)
            hint = f"nearest: {nearest[0]!r}" if nearest else "it has no sites"
            raise UnknownSite(f"the history has no site {site!r} ({hint})")
        self._last = max((end for _, end in history.watched()), default=EVER[0])

    def period(self, start: datetime | None, end: datetime | None) -> Span:
        """By default a week: up to the end, or else up to the newest that is known."""
        if start and end and start >= end:
            raise OpswindError("the period must start before it ends")
        return start or max(
            min(end or self._last, self._last) - _USUAL_PERIOD, EVER[0]
        ), end or EVER[1]

    def records(
        self, span: Span, kinds: Collection[RecordKind] = RECORD_KINDS, *, all_runs: bool = False
    ) -> list[HistoryRecord]:
        """In order of time. Of each source, only the last run before each step, or `all_runs`."""
        each = {
            "limit": self._limits(span),
            "level": self._levels(span),
            "warning": self._warnings(span),
            "delivery": self._deliveries(span),
            "measured": self._measured(span),
            "forecast": self._forecasts(span, all_runs),
        }
        found = (own for kind, records in each.items() if kind in kinds for own in records)
        return sorted(
            found,
            key=lambda own: own.issued if own.record == "warning" and own.issued else own.start,
        )

    def monthly(self, start: datetime | None, end: datetime | None) -> list[LevelHours]:
        """By default, over all that is kept."""
        span, rows = self._past((start or EVER[0], self.period(start, end)[1])), []
        for month in months(*span):
            hours = defaultdict[tuple[int | None, bool], float](float)
            for held in levels_held(self._history, self._site, month):
                hours[held.rank, held.basis == "observation"] += (held.end - held.start) / HOUR
            rows += [
                LevelHours(
                    month=f"{month[0]:%Y-%m}",
                    level=level_of(level) or "unknown",
                    hours=round(hours[level, True] + hours[level, False], 3),
                    measured_hours=round(hours[level, True], 3),
                )
                for level in (0, 1, 2, 3, None)
            ]
        return rows

    def _past(self, span: Span) -> Span:
        """The part of a period that the history can tell of."""
        folders, sensors = self._history.folders, {site.sensor for _, site in self._versions}
        firsts = [self._history.first_time() or self._last]
        for sensor in filter(None, sensors if folders.archive.exists() else ()):
            if (first := Archive(folders.archive).first_time(sensor)) > EVER[0]:
                firsts.append(first - timedelta(minutes=10))
        return max(span[0], min(firsts)), min(span[1], self._last)

    def _during(self, span: Span) -> Iterator[tuple[Span, SiteRow]]:
        for (start, end), site in self._versions:
            if start <= span[1] and end > span[0]:
                yield (max(start, span[0]), min(end, span[1])), site

    def _limits(self, span: Span) -> Iterator[HistoryRecord]:
        for (start, end), site in self._during(self._past(span)):
            for level, speed in zip(LEVELS[1:], site.thresholds, strict=True):
                if speed < math.inf and start <= end:
                    text = f"{site.name}: {site.rule} at {site.height:g} m"
                    yield HistoryRecord(
                        record="limit",
                        start=start,
                        end=end,
                        level=level,
                        value=round(speed, 2),
                        text=text,
                    )

    def _levels(self, span: Span) -> Iterator[HistoryRecord]:
        for start, end, level, basis in levels_held(self._history, self._site, self._past(span)):
            name = level_of(level) or "unknown"
            yield HistoryRecord(record="level", start=start, end=end, level=name, source=basis)

    def _warnings(self, span: Span) -> Iterator[HistoryRecord]:
        for warning, time, _ in self._history.warnings(self._site, span):
            yield HistoryRecord.model_validate(
                {
                    "record": "warning",
                    "start": warning.onset,
                    "end": warning.end,
                    "level": warning.level,
                    "value": warning.peak,
                    f"probability_{warning.level}": warning.probability,
                    "source": warning.source or warning.basis,
                    "run": warning.reference_time,
                    "issued": time,
                    "status": warning.status,
                    "text": f"{warning.reason}: warning {warning.id}",
                }
            )

    def _deliveries(self, span: Span) -> Iterator[HistoryRecord]:
        for own in self._history.deliveries(self._site, span):
            yield HistoryRecord(
                record="delivery",
                start=own.time,
                recipient=own.recipient,
                status=own.outcome,
                text=own.text,
            )

    def _measured(self, span: Span) -> Iterator[HistoryRecord]:
        for part, site in self._during(span):
            for start, end, value, quality in measured_records(self._history.folders, site, part):
                if end <= part[1] or part[1] == span[1]:  # Else the next version has it.
                    yield HistoryRecord(
                        record="measured",
                        start=start,
                        end=end,
                        level=LEVELS[reached_rank(site, value)],
                        value=value,
                        source=site.sensor,
                        status=quality,
                    )

    def _forecasts(self, span: Span, all_runs: bool) -> Iterator[HistoryRecord]:
        chosen = dict[object, tuple[Digest, int, list[float]]]()
        for number, run in enumerate(self._history.forecasts(self._site, span)):
            axis = run.axis
            each = zip(axis.starts, axis.times, run.values.tolist(), strict=True)
            for step, (start, time, values) in enumerate(each):
                slot = (number, step) if all_runs else (axis.source, time)
                foretold = axis.issued <= start and not math.isnan(values[0])
                if time > span[0] and start < span[1] and (foretold or slot not in chosen):
                    chosen[slot] = run, step, values
        names = "value", "lower", "upper", *(f"probability_{level}" for level in LEVELS[1:])
        for run, step, values in chosen.values():
            axis, start, end = run.axis, run.axis.starts[step], run.axis.times[step]
            # The step at +0 tells of the time after it.
            during = (
                (start, end) if end > axis.reference_time else (end, end + timedelta(seconds=1))
            )
            overlapping = (own for own in run.intervals if own.start < during[1])
            level = Outlook.of(during[0], overlapping).rank_during(*during)
            yield HistoryRecord.model_validate(
                {name: own for name, own in zip(names, values, strict=True) if not math.isnan(own)}
                | {"record": "forecast", "start": start, "end": end, "source": axis.source}
                | {"level": level_of(level) or "unknown", "run": axis.reference_time}
                | {"issued": axis.issued}
            )
