"""The life cycle of forecast warnings for one subject under one rule, from run to run.

A change for the worse is passed on at once. A change for the better must be clear, and needs an
outlook that covers the warning's whole period with evidence as strong as the warning's.
"""

from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from typing import Any

from opswind.alerts.hysteresis import CLEARLY_SHORTER, LULL
from opswind.alerts.outlook import Interval, Outlook
from opswind.alerts.periods import Spell, joined_periods, longest_beyond, periods_of, spells_of
from opswind.alerts.polygons import areas_differ, joined_areas
from opswind.alerts.thresholds import LEVELS, rank
from opswind.alerts.warning import MATERIAL_PEAK_CHANGE, Reason, WindWarning

_MATERIAL_PROBABILITY_CHANGE = 0.3
_LONGEST_BLIND_LULL = timedelta(hours=6)

Draft = Callable[[Sequence[Interval]], WindWarning]
"""Describes the warning for an episode. It is asked only when there is one."""


def described(episode: Sequence[Interval], ranks: Sequence[int]) -> dict[str, Any]:
    """The fields of a warning that follow from its intervals. Its rule uses `ranks`."""
    top = max(interval.rank for interval in episode)
    worst = max(episode, key=lambda interval: interval.peak)
    return {
        "basis": "forecast",
        "level": LEVELS[top],
        "onset": episode[0].start,
        "end": episode[-1].end,
        "periods": periods_of(episode, ranks),
        "peak": round(worst.peak, 2),
        "peak_time": worst.peak_time or worst.end,
        "method": worst.method,
        "evidence": max(interval.grade for interval in episode).name,
        "probability": round(max(own.probability for own in episode if own.rank == top), 2),
    }


def reconcile(
    active: Sequence[WindWarning], outlook: Outlook, draft: Draft, *, may_lower: bool = True
) -> list[WindWarning]:
    """The messages that an outlook calls for, given the active warnings."""
    now = outlook.now
    messages = expire(active, now)
    current = sorted((w for w in active if _end(w) > now), key=lambda w: (w.onset, w.id))

    def may_ease(warning: WindWarning) -> bool:
        return may_lower and outlook.covers(warning.onset, _end(warning), warning.grade)

    def kept(warning: WindWarning) -> list[Interval]:
        during = outlook.during(warning.onset, _end(warning))
        return [own._replace(rank=own.hysteresis_rank) for own in during if own.hysteresis_rank]

    def keeps_level(warning: WindWarning) -> bool:
        return any(interval.rank >= rank(warning.level) for interval in kept(warning))

    for episode in _episodes(outlook, current):
        matched = [w for w in current if _near(w, episode[0].start, episode[-1].end)]
        current = [warning for warning in current if warning not in matched]
        new = target = draft(episode)
        if not matched:
            messages.append(new.issued())
            continue
        for old in matched:
            if (rank(new.level) < rank(old.level) and keeps_level(old)) or not may_ease(old):
                target = _worst_of(old, target)
        messages += _revised(matched[0], target, now, always=len(matched) > 1)
        messages += [warning.ended("merged") for warning in matched[1:]]
    for old in (old for old in current if may_ease(old) and not keeps_level(old)):
        lower = kept(old)
        messages += _revised(old, draft(lower), now) if lower else [old.ended("withdrawn")]
    return messages


def raise_early(active: Sequence[WindWarning], outlook: Outlook, draft: Draft) -> list[WindWarning]:
    """From one step of a run still being read: warn only if it is worse than any so far."""
    highest = max((rank(w.level) for w in active if _end(w) > outlook.now), default=0)
    if (outlook.rank or 0) <= highest:
        return []
    return reconcile(active, outlook, draft, may_lower=False)


def expire(active: Sequence[WindWarning], now: datetime) -> list[WindWarning]:
    return [warning.ended("expired") for warning in active if _end(warning) <= now]


def _episodes(outlook: Outlook, current: list[WindWarning]) -> list[list[Interval]]:
    episodes: list[list[Interval]] = []
    seen_a_lull = False
    for interval in outlook.intervals:
        if not interval.rank:
            seen_a_lull |= interval.covered
            continue
        last = episodes[-1][-1] if episodes else None
        # A warning that already spans a lull is not split by it.
        if last and (
            interval.start - last.end <= (LULL if seen_a_lull else _LONGEST_BLIND_LULL)
            or any(
                _near(w, last.start, last.end) and _near(w, interval.start, interval.end)
                for w in current
            )
        ):
            episodes[-1].append(interval)
        else:
            episodes.append([interval])
        seen_a_lull = False
    return episodes


def _revised(
    old: WindWarning, new: WindWarning, now: datetime, *, always: bool = False
) -> list[WindWarning]:
    # A later run does not reach back to the start of a level that is under way.
    spells = spells_of(new.periods)
    under_way = [
        Spell(before.start, after.start, after.rank)
        for before in spells_of(old.periods)
        for after in spells
        if after.rank == before.rank
        and before.start <= now < before.end
        and before.start < after.start <= now + LULL
    ]
    periods = joined_periods(spells + under_way) if under_way else new.periods
    reason: Reason
    if new.level != old.level:
        reason = "level"
    elif (
        always
        or longest_beyond(periods, old.periods, now)
        or longest_beyond(old.periods, periods, now) >= CLEARLY_SHORTER
    ):
        reason = "timing"
    elif abs(new.peak - old.peak) >= MATERIAL_PEAK_CHANGE:
        reason = "peak"
    elif areas_differ(old.areas, new.areas):
        reason = "area"
    elif abs((new.probability or 0) - (old.probability or 0)) >= _MATERIAL_PROBABILITY_CHANGE:
        reason = "probability"
    elif new.grade > old.grade:
        reason = "evidence"
    else:
        return []
    return [old.updated(reason, **(vars(new) | {"onset": periods[0].onset, "periods": periods}))]


def _worst_of(old: WindWarning, new: WindWarning) -> WindWarning:
    higher = max(new, old, key=lambda warning: (rank(warning.level), warning.probability or 0))
    stronger = max(new, old, key=lambda warning: warning.peak)
    return stronger.model_copy(
        update={
            "level": higher.level,
            "threshold": higher.threshold,
            "probability": higher.probability,
            "onset": min(old.onset, new.onset),
            "end": max(_end(old), _end(new)),
            "periods": joined_periods(spells_of(old.periods + new.periods)),
            "evidence": max(old.grade, new.grade).name,
            "areas": joined_areas(old.areas, new.areas),
            "reference_time": new.reference_time,
        }
    )


def _near(warning: WindWarning, start: datetime, end: datetime) -> bool:
    return start - _end(warning) <= LULL and warning.onset - end <= LULL


def _end(warning: WindWarning) -> datetime:
    assert warning.end, "a forecast warning has an end"
    return warning.end
