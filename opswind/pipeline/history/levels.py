"""Which level held at a site: the outlooks of the past, each for as long as it was the newest."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from itertools import groupby
from typing import Literal, NamedTuple

from opswind.alerts.outlook import Interval, Outlook
from opswind.alerts.periods import spells_of, warned_outlook
from opswind.alerts.places import SiteRow
from opswind.alerts.sites.digest import Digest
from opswind.alerts.sites.sensor import reached_rank
from opswind.alerts.thresholds import rank
from opswind.store.history.measured import Record, measured_records
from opswind.store.history.reading import History, Said, Span

Basis = Literal["observation", "forecast", "stale"]


class Held(NamedTuple):
    start: datetime
    end: datetime
    rank: int | None
    basis: Basis | None


def levels_held(history: History, site: str, span: Span) -> list[Held]:
    """With no holes, but for time in which the site was not configured."""
    found = [
        held
        for configured, row in history.versions(site)
        for month in months(max(span[0], configured[0]), min(span[1], configured[1]))
        for held in _levels(history, row, month)
    ]
    joined: list[Held] = []
    for held in found:
        if joined and joined[-1][1:] == (held.start, held.rank, held.basis):
            held = held._replace(start=joined.pop().start)
        joined.append(held)
    return joined


def months(start: datetime, end: datetime) -> Iterator[Span]:
    """The period, cut where a month begins."""
    while start < end:
        first = start.replace(day=1, hour=0, minute=0, second=0, microsecond=0)
        following = min((first + timedelta(days=32)).replace(day=1), end)
        yield start, following
        start = following


def _levels(history: History, site: SiteRow, span: Span) -> Iterator[Held]:
    start, watched = span[0], history.watched()

    def outlooks(groups: Iterable[Iterable[Interval]]) -> list[Outlook]:
        """Runs and warnings count only while the service was there to revise them."""
        return [Outlook.of(start, _within(_within(own, watched), [span])) for own in groups]

    said = history.warnings(site.id, span)
    forecast = outlooks([*_known(history.forecasts(site.id, span)), *_forecast_levels(said)])
    fresh, stale = (outlooks([_measured_levels(said, stale=own)])[0] for own in (False, True))
    recorded = _recorded_levels(site, measured_records(history.folders, site, span), fresh)
    measured = Outlook.of_any(start, [fresh, Outlook.of(start, _within(recorded, [span]))])
    unknown = Outlook.of(start, [Interval(*span)])
    for own in Outlook.of_any(start, [unknown, *forecast, measured, stale]).intervals:
        level = own.rank or (0 if own.covered else None)
        basis: Basis | None = "forecast" if level is not None else None
        if basis and _rank_at(measured, own.start) == level:
            basis = "observation"
        elif basis and _rank_at(stale, own.start) == level:
            basis = "stale"
        yield Held(own.start, own.end, level, basis)


def _known(forecasts: Sequence[Digest]) -> Iterator[list[Interval]]:
    """For each source, what its newest run covered. The levels are those of its warnings."""
    for _, runs in groupby(sorted(forecasts, key=_source), _source):
        own, intervals = list(runs), list[Interval]()
        for run, following in zip(own, [*own[1:], None], strict=True):
            newest = run.axis.issued, following.axis.issued if following else run.axis.edges[-1]
            intervals += (i._replace(rank=0) for i in _within(run.intervals, [newest]))
        yield intervals


def _forecast_levels(said: Sequence[Said]) -> Iterable[list[Interval]]:
    found = defaultdict[str, list[Interval]](list)
    for warning, time, until in (own for own in said if own.warning.basis == "forecast"):
        outlook = warned_outlook(time, spells_of(warning.periods))
        found[warning.id] += _within(outlook.intervals, [(time, until)])
    return found.values()


def _measured_levels(said: Sequence[Said], *, stale: bool) -> Iterator[Interval]:
    """A site has one such warning at a time."""
    for warning, time, until in said:
        if warning.basis == "observation" and warning.stale == stale and until > time:
            yield Interval(time, until, rank(warning.level))


def _recorded_levels(site: SiteRow, records: list[Record], warned: Outlook) -> Iterator[Interval]:
    """A warning says to the second what a record says of ten minutes, so it goes first."""
    warnings, reached = [own for own in warned.intervals if own.rank], warned.now
    ends = [own.end for own in warnings]
    for start, end, value, quality in records:
        level, at = reached_rank(site, value), bisect_right(ends, start)
        if at < len(warnings) and warnings[at].start < end:
            level = 0
        if end > reached and (level or quality == "ok"):
            yield Interval(max(start, reached), end, level, covered=quality == "ok")
            reached = end


def _within(intervals: Iterable[Interval], spans: Sequence[Span]) -> Iterator[Interval]:
    """Both are in order of time."""
    ends = [end for _, end in spans]
    for own in intervals:
        if not spans or own.start >= ends[-1]:
            return
        for start, end in spans[bisect_right(ends, own.start) :]:
            if start >= own.end:
                break
            if max(start, own.start) < min(end, own.end):
                yield own._replace(start=max(start, own.start), end=min(end, own.end))


def _rank_at(outlook: Outlook, time: datetime) -> int | None:
    at = bisect_right(outlook.intervals, time, key=lambda own: own.end)
    return Outlook(time, outlook.intervals[at : at + 1]).rank_now


def _source(run: Digest) -> str:
    return run.axis.source
