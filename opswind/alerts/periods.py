"""When each level of a forecast warning holds."""

from collections.abc import Collection, Iterable, Sequence
from datetime import datetime, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from opswind.alerts.hysteresis import LULL
from opswind.alerts.outlook import Interval, Outlook
from opswind.alerts.thresholds import LEVELS, rank
from opswind.alerts.warning import Period


class Spell(NamedTuple):
    start: datetime
    end: datetime
    rank: int


def periods_of(spells: Iterable[Spell | Interval], ranks: Collection[int]) -> tuple[Period, ...]:
    """For each of the rule's `ranks` that is reached, lowest first.

    A period goes on through a lull, and the lowest level lasts as long as the warning.
    """
    ordered, periods = sorted(spells, key=lambda spell: spell.start), list[Period]()
    for level in sorted(ranks):
        joined: list[list[datetime]] = []
        for spell in (spell for spell in ordered if spell.rank >= level):
            if joined and (not periods or spell.start - joined[-1][1] <= LULL):
                joined[-1][1] = max(joined[-1][1], spell.end)
            else:
                joined.append([spell.start, spell.end])
        periods += [_period(level, onset, end) for onset, end in joined]
    return tuple(periods)


def spells_of(periods: Iterable[Period]) -> list[Spell]:
    return [Spell(period.onset, period.end, rank(period.level)) for period in periods]


def joined_periods(spells: Sequence[Spell]) -> tuple[Period, ...]:
    return periods_of(spells, {spell.rank for spell in spells})


def longest_beyond(these: Iterable[Period], those: Iterable[Period], now: datetime) -> timedelta:
    """The longest stretch ahead in which `these` have a level that `those` do not reach."""
    others, longest = sorted(spells_of(those)), timedelta(0)
    for start, end, level in spells_of(these):
        reached = max(start, now)
        for other in (other for other in others if other.rank >= level and other.start < end):
            longest, reached = max(longest, other.start - reached), max(reached, other.end)
        longest = max(longest, end - reached)
    return longest


def warned_outlook(now: datetime, spells: Sequence[Spell]) -> Outlook:
    """What active warnings add to an outlook: levels, and never a calm."""
    edges = sorted({edge for spell in spells for edge in spell[:2]})
    intervals = (
        Interval(start, end, max((s.rank for s in spells if s.start <= start < s.end), default=0))
        for start, end in pairwise(edges)
    )
    return Outlook.of(now, intervals)


@lru_cache(maxsize=4096)
def _period(level: int, onset: datetime, end: datetime) -> Period:
    """Thousands of sites share a few hundred."""
    return Period(level=LEVELS[level], onset=onset, end=end)
