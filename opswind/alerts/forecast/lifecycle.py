"""The life of forecast warnings for one subject under one rule, from run to run.

A change for the worse is passed on at once. A change for the better must be clear, and must
come from a run that has sound data for the whole of the warning's period.
"""

from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from opswind.alerts.polygons import areas_differ, joined_areas
from opswind.alerts.thresholds import rank
from opswind.alerts.warning import MATERIAL_PEAK_CHANGE, Reason, WindWarning

LULL = timedelta(hours=2)
"""Exceedances no further apart than this are one episode."""
_CLEARLY_SHORTER = timedelta(hours=3)
_MATERIAL_PROBABILITY_CHANGE = 0.3
_FALLBACK_METHODS = {"stability", "shear", "roughness"}


class Outlook(NamedTuple):
    """What one step of a run says about the subject, or several steps that say the same."""

    start: datetime
    end: datetime
    rank: int = 0
    held_rank: int = 0
    """The rank at the lower limits that keep a warning standing."""
    peak: float = 0.0
    method: str = "none"
    sound: bool = False
    """False where the step, or part of it, is missing."""
    probability: float = 0.0
    """Of its rank; with none, of the rank that it holds."""
    peak_time: datetime | None = None
    """If that is not its end."""


Draft = Callable[[Sequence[Outlook]], WindWarning]
"""Describes the warning for an episode. It is asked only when there is one."""


def reconcile(
    active: Sequence[WindWarning], outlooks: Sequence[Outlook], draft: Draft, now: datetime
) -> list[WindWarning]:
    """The messages that bring the active warnings in line with a run's steps, in time order."""
    messages = expire(active, now)
    standing = sorted((w for w in active if _end(w) > now), key=lambda w: (w.onset, w.id))
    ahead = [outlook for outlook in outlooks if outlook.end > now]
    for episode in _episodes(ahead, standing):
        matched = [w for w in standing if _near(w, episode[0].start, episode[-1].end)]
        standing = [warning for warning in standing if warning not in matched]
        new = draft(episode)
        if not matched:
            messages.append(new.issued())
            continue
        target = new
        for old in matched:
            lower = rank(new.level) < rank(old.level)
            if (lower and _held(old, ahead) >= rank(old.level)) or not _may_ease(old, ahead):
                target = _worst_of(old, target)
        messages += _revised(matched[0], target, now, always=len(matched) > 1)
        messages += [warning.ended("merged") for warning in matched[1:]]
    for old in standing:
        held = _held(old, ahead)
        if held < rank(old.level) and _may_ease(old, ahead):
            during = [o._replace(rank=o.held_rank) for o in _during(old, ahead) if o.held_rank]
            messages += _revised(old, draft(during), now) if held else [old.ended("withdrawn")]
    return messages


def raise_early(
    active: Sequence[WindWarning], outlook: Outlook, draft: Draft, now: datetime
) -> list[WindWarning]:
    """From one step of a run still being read: speak only if it is worse than all that stands."""
    standing = sorted((w for w in active if _end(w) > now), key=lambda w: (w.onset, w.id))
    if outlook.end <= now or outlook.rank <= max((rank(w.level) for w in standing), default=0):
        return []
    new = draft([outlook])
    for old in standing:
        if _near(old, outlook.start, outlook.end):
            return _revised(old, _worst_of(old, new), now)
    return [new.issued()]


def expire(active: Sequence[WindWarning], now: datetime) -> list[WindWarning]:
    return [warning.ended("expired") for warning in active if _end(warning) <= now]


def _episodes(outlooks: list[Outlook], standing: list[WindWarning]) -> list[list[Outlook]]:
    episodes: list[list[Outlook]] = []
    for outlook in (outlook for outlook in outlooks if outlook.rank):
        last = episodes[-1][-1] if episodes else None
        # A warning that already spans a lull is not split by it.
        if last and (
            outlook.start - last.end <= LULL
            or any(
                _near(w, last.start, last.end) and _near(w, outlook.start, outlook.end)
                for w in standing
            )
        ):
            episodes[-1].append(outlook)
        else:
            episodes.append([outlook])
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
        or not old.onset <= onset < old.onset + _CLEARLY_SHORTER
        or not _end(old) - _CLEARLY_SHORTER < _end(new) <= _end(old)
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


def _may_ease(warning: WindWarning, ahead: list[Outlook]) -> bool:
    during = _during(warning, ahead)
    if not during or ahead[-1].end < _end(warning):
        return False
    lesser = set() if warning.method in _FALLBACK_METHODS else _FALLBACK_METHODS
    return all(outlook.sound and outlook.method not in lesser for outlook in during)


def _held(warning: WindWarning, ahead: list[Outlook]) -> int:
    return max((outlook.held_rank for outlook in _during(warning, ahead)), default=0)


def _during(warning: WindWarning, outlooks: list[Outlook]) -> list[Outlook]:
    # Times compare many times faster when they share one time zone object.
    onset, end = warning.onset.astimezone(UTC), _end(warning).astimezone(UTC)
    return [outlook for outlook in outlooks if outlook.start < end and outlook.end > onset]


def _near(warning: WindWarning, start: datetime, end: datetime) -> bool:
    return start - _end(warning) <= LULL and warning.onset - end <= LULL


def _end(warning: WindWarning) -> datetime:
    assert warning.end, "a forecast warning has an end"
    return warning.end
