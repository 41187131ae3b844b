"""The life cycle of forecast warnings for one subject under one rule, from run to run.

A change for the worse is passed on at once. A change for the better must be clear, and must
come from a run that has valid data for the whole of the warning's period.
"""

from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from typing import NamedTuple

from opswind.alerts.hysteresis import CLEARLY_SHORTER, LULL
from opswind.alerts.polygons import areas_differ, joined_areas
from opswind.alerts.thresholds import rank
from opswind.alerts.warning import MATERIAL_PEAK_CHANGE, Reason, WindWarning

_MATERIAL_PROBABILITY_CHANGE = 0.3
_FALLBACK_METHODS = {"stability", "shear", "roughness"}


class Interval(NamedTuple):
    """What one step of a run says about the subject, or several steps that say the same."""

    start: datetime
    end: datetime
    rank: int = 0
    hysteresis_rank: int = 0
    """The rank at the lower thresholds that keep a warning active."""
    peak: float = 0.0
    method: str = "none"
    valid: bool = False
    """False where the step, or part of it, is missing."""
    probability: float = 0.0
    """Of its rank; with none, of the rank that it holds."""
    peak_time: datetime | None = None
    """If that is not its end."""


Draft = Callable[[Sequence[Interval]], WindWarning]
"""Describes the warning for an episode. It is asked only when there is one."""


def reconcile(
    active: Sequence[WindWarning], intervals: Sequence[Interval], draft: Draft, now: datetime
) -> list[WindWarning]:
    """The messages that a run's intervals, in time order, call for."""
    messages = expire(active, now)
    current = sorted((w for w in active if _end(w) > now), key=lambda w: (w.onset, w.id))
    ahead = [interval for interval in intervals if interval.end > now]
    for episode in _episodes(ahead, current):
        matched = [w for w in current if _near(w, episode[0].start, episode[-1].end)]
        current = [warning for warning in current if warning not in matched]
        new = draft(episode)
        if not matched:
            messages.append(new.issued())
            continue
        target = new
        for old in matched:
            lower = rank(new.level) < rank(old.level)
            if (lower and _hysteresis_rank(old, ahead) >= rank(old.level)) or not _may_ease(
                old, ahead
            ):
                target = _worst_of(old, target)
        messages += _revised(matched[0], target, now, always=len(matched) > 1)
        messages += [warning.ended("merged") for warning in matched[1:]]
    for old in current:
        kept = _hysteresis_rank(old, ahead)
        if kept < rank(old.level) and _may_ease(old, ahead):
            during = [
                o._replace(rank=o.hysteresis_rank) for o in _during(old, ahead) if o.hysteresis_rank
            ]
            messages += _revised(old, draft(during), now) if kept else [old.ended("withdrawn")]
    return messages


def raise_early(
    active: Sequence[WindWarning], interval: Interval, draft: Draft, now: datetime
) -> list[WindWarning]:
    """From one step of a run still being read: warn only if it is worse than any so far."""
    current = sorted((w for w in active if _end(w) > now), key=lambda w: (w.onset, w.id))
    if interval.end <= now or interval.rank <= max((rank(w.level) for w in current), default=0):
        return []
    new = draft([interval])
    for old in current:
        if _near(old, interval.start, interval.end):
            return _revised(old, _worst_of(old, new), now)
    return [new.issued()]


def expire(active: Sequence[WindWarning], now: datetime) -> list[WindWarning]:
    return [warning.ended("expired") for warning in active if _end(warning) <= now]


def _episodes(intervals: list[Interval], current: list[WindWarning]) -> list[list[Interval]]:
    episodes: list[list[Interval]] = []
    for interval in (interval for interval in intervals if interval.rank):
        last = episodes[-1][-1] if episodes else None
        # A warning that already spans a lull is not split by it.
        if last and (
            interval.start - last.end <= LULL
            or any(
                _near(w, last.start, last.end) and _near(w, interval.start, interval.end)
                for w in current
            )
        ):
            episodes[-1].append(interval)
        else:
            episodes.append([interval])
    return episodes


def _revised(
    old: WindWarning, new: WindWarning, now: datetime, *, always: bool = False
) -> list[WindWarning]:
    # A later run does not reach back to the start of a storm that is under way.
    under_way = old.onset <= now and new.onset <= now + LULL
    onset = old.onset if under_way else new.onset
    reason: Reason
    if new.level != old.level:
        reason = "level"
    elif (
        always
        or not old.onset <= onset < old.onset + CLEARLY_SHORTER
        or not _end(old) - CLEARLY_SHORTER < _end(new) <= _end(old)
    ):
        reason = "timing"
    elif abs(new.peak - old.peak) >= MATERIAL_PEAK_CHANGE:
        reason = "peak"
    elif areas_differ(old.areas, new.areas):
        reason = "area"
    elif abs((new.probability or 0) - (old.probability or 0)) >= _MATERIAL_PROBABILITY_CHANGE:
        reason = "probability"
    else:
        return []
    return [old.updated(reason, **(vars(new) | {"onset": onset}))]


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
            "areas": joined_areas(old.areas, new.areas),
            "reference_time": new.reference_time,
        }
    )


def _may_ease(warning: WindWarning, ahead: list[Interval]) -> bool:
    during = _during(warning, ahead)
    if not during or ahead[-1].end < _end(warning):
        return False
    lesser = set() if warning.method in _FALLBACK_METHODS else _FALLBACK_METHODS
    return all(interval.valid and interval.method not in lesser for interval in during)


def _hysteresis_rank(warning: WindWarning, ahead: list[Interval]) -> int:
    return max((interval.hysteresis_rank for interval in _during(warning, ahead)), default=0)


def _during(warning: WindWarning, intervals: list[Interval]) -> list[Interval]:
    # Times compare many times faster when they share one time zone object.
    onset, end = warning.onset.astimezone(UTC), _end(warning).astimezone(UTC)
    return [interval for interval in intervals if interval.start < end and interval.end > onset]


def _near(warning: WindWarning, start: datetime, end: datetime) -> bool:
    return start - _end(warning) <= LULL and warning.onset - end <= LULL


def _end(warning: WindWarning) -> datetime:
    assert warning.end, "a forecast warning has an end"
    return warning.end
