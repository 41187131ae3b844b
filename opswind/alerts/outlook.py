"""The outlook: all that is known of one subject under one rule, from now on.

Warnings, their periods, the level now and work windows all follow from it. Nothing else decides
whether a place is calm, and time of which nothing is said is unknown.
"""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import groupby, pairwise
from typing import NamedTuple, Self

from pydantic import BaseModel, Field

from opswind.products.gusts.evidence import Grade


class Interval(NamedTuple):
    """A stretch of time over which the same holds. By default, nothing is known of it."""

    start: datetime
    end: datetime
    rank: int = 0
    """Of the level reached, under all of the rule's conditions."""
    covered: bool = False
    """Valid values cover all of this time and of the subject, and none stands in for another."""
    above: bool = False
    """A threshold is reached, though perhaps too briefly, too far ahead or not likely enough."""
    hysteresis_rank: int = 0
    """The rank at the lowered thresholds, which only keep a warning active."""
    grade: Grade = Grade.fallback
    peak: float = 0.0
    peak_time: datetime | None = None
    method: str = "none"
    probability: float = 0.0
    """Of its rank; with none, of its hysteresis rank."""

    @property
    def is_calm(self) -> bool:
        return self.covered and not (self.above or self.rank)


class Window(BaseModel):
    start: datetime = Field(description="The present, if it is open.")
    end: datetime
    open_ended: bool = Field(description="It ends only because nothing is known of what follows.")


@dataclass(frozen=True)
class Outlook:
    now: datetime
    intervals: Sequence[Interval]
    """The first holds `now`, and each begins where the one before it ends."""

    @classmethod
    def of(cls, now: datetime, intervals: Iterable[Interval]) -> Self:
        """From intervals in order of time. What they leave out is unknown."""
        whole, reached = [], now
        for interval in intervals:
            if interval.end > now:
                if interval.start > reached:
                    whole.append(Interval(reached, interval.start))
                whole.append(interval)
                reached = interval.end
        return cls(now, whole)

    @classmethod
    def of_any(cls, now: datetime, outlooks: Sequence[Self]) -> Self:
        """Of several sources: the worst holds, and one that knows an interval is enough."""
        return cls._combined(now, [own for own in outlooks if own.intervals], need_all=False)

    @classmethod
    def of_all(cls, now: datetime, outlooks: Sequence[Self]) -> Self:
        """Of several rules: the worst holds, and an interval is known only if each knows it."""
        return cls._combined(now, outlooks, need_all=True)

    @property
    def rank(self) -> int | None:
        """The highest ahead. None if there is none and any of the time is unknown."""
        return _highest(self.intervals)

    @property
    def rank_now(self) -> int | None:
        return _highest(self.intervals[:1])

    def rank_during(self, start: datetime, end: datetime) -> int | None:
        return _highest(self.during(start, end))

    def during(self, start: datetime, end: datetime) -> list[Interval]:
        """The intervals that overlap a period, as far as that lies ahead. They cover all of it."""
        found = [own for own in self.intervals if own.start < end and own.end > start]
        known_until = self.intervals[-1].end if self.intervals else self.now
        return found if end <= known_until else [*found, Interval(known_until, end)]

    def covers(self, start: datetime, end: datetime, grade: Grade) -> bool:
        """Whether it has the evidence to lower a warning of this period and grade."""
        return all(own.covered and own.grade >= grade for own in self.during(start, end))

    def window(self, hours: float) -> Window | None:
        """The first calm stretch that lasts so long."""
        stretches = [list(own) for _, own in groupby(self.intervals, lambda own: own.is_calm)]
        for stretch, following in zip(stretches, [*stretches[1:], []], strict=False):
            start, end = max(stretch[0].start, self.now), stretch[-1].end
            if stretch[0].is_calm and end - start >= timedelta(hours=hours):
                shut = bool(following) and bool(following[0].above or following[0].rank)
                return Window(start=start, end=end, open_ended=not shut)
        return None

    def hazards(self) -> Self:
        """Only what is above a threshold, so that it can shut a window but open none."""
        found = (own._replace(covered=False) for own in self.intervals if own.above or own.rank)
        return self.of(self.now, found)

    @classmethod
    def _combined(cls, now: datetime, outlooks: Sequence[Self], *, need_all: bool) -> Self:
        if len(outlooks) == 1:
            return outlooks[0]
        ends = [[interval.end for interval in own.intervals] for own in outlooks]
        intervals = []
        for start, end in pairwise([now, *sorted(set().union(*ends))]):
            places = zip(outlooks, (bisect_right(own, start) for own in ends), strict=True)
            found = [own.intervals[at] for own, at in places if at < len(own.intervals)]
            knowing = sum(interval.covered for interval in found)
            covered = knowing == len(outlooks) if need_all else knowing > 0
            rank, above = max(own.rank for own in found), any(own.above for own in found)
            intervals.append(Interval(start, end, rank, covered, above))
        return cls(now, intervals)


def _highest(intervals: Sequence[Interval]) -> int | None:
    known = bool(intervals) and all(interval.covered for interval in intervals)
    return max((interval.rank for interval in intervals), default=0) or (0 if known else None)
