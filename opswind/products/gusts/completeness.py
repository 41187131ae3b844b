"""What a run lacks, by its headers and by what its values showed."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from pydantic import BaseModel

from opswind.readers.grib.index import expected_leads
from opswind.readers.grib.message import Message
from opswind.units import HOUR_SECONDS

_MOST_SKIPPED = 240
_PARTNERS = {"u": "v", "speed": "direction", "gust_u": "gust_v"}


def contents(messages: list[Message]) -> list[str]:
    """The wind, gusts and TKE that a step holds, in words."""
    have = {message.key for message in messages}
    names = set()
    for field, kind, level, window, member in have:
        where = f"at {level:g} m" if kind == "height" else f"on level {level:g}"
        whose = f" of member {member}" if member else ""
        paired = (_PARTNERS.get(field), kind, level, window, member) in have
        if field in ("u", "speed") and paired:
            names.add(f"wind {where}{whose}")
        elif field == "gust" or paired:
            names.add(f"gust{whose}" if level == 10 else f"{level:g} m gust{whose}")
        elif field == "tke":
            names.add(f"TKE {where}{whose}")
    return sorted(names)


def is_usable(step_contents: Sequence[str]) -> bool:
    return any(name.startswith(("wind", "gust")) for name in step_contents)


class StepReport(BaseModel):
    """What a step's values showed."""

    faults: list[str] = []
    gust_faults: list[str] = []
    points: int | None = None
    """How many grid points have a value."""


class Shortfall(NamedTuple):
    """What one step lacks, in words, by what that makes unknown."""

    everything: list[str]
    gust: list[str]
    masked: list[str]

    def __str__(self) -> str:
        return ", ".join([*self.everything, *self.gust, *self.masked])


def awaited(steps: Mapping[int, Sequence[str]], last_step_hours: int | None) -> bool:
    """Whether a step lacks something that the others have, which another file may bring."""
    return bool(_by_headers(steps, expected_leads(steps, last_step_hours), ()))


def unfinished(steps: Mapping[int, Sequence[str]]) -> Collection[int]:
    """The steps that lack a field which others have."""
    return _by_headers(steps, steps, ()).keys()


def shortfalls(
    steps: Mapping[int, Sequence[str]],
    last_step_hours: int | None,
    reports: Mapping[int, StepReport],
    required: Collection[str] = (),
    points: int = 0,
) -> dict[int, Shortfall]:
    """For each lead time in seconds that lacks anything: what.

    Args:
        required: Fields that the source has, even if no step of this run does.
        points: How many grid points the source fills, even if no step of this run does.
    """
    leads = {*expected_leads(steps, last_step_hours), *_skipped_at_the_ends(sorted(steps))}
    lacking = _by_headers(steps, leads, required)
    points = max([points, *(report.points or 0 for report in reports.values())])
    for lead, report in reports.items():
        own = lacking.get(lead, Shortfall([], [], []))
        own.everything.extend(report.faults)
        own.gust.extend(report.gust_faults)
        if report.points and report.points < points:
            own.masked.append(f"no values at {points - report.points} of {points} points")
        if any(own):
            lacking[lead] = own
    return lacking


def has_gust(steps: Iterable[Sequence[str]]) -> bool:
    return any(name.startswith("gust") for names in steps for name in names)


def _by_headers(
    steps: Mapping[int, Sequence[str]], leads: Iterable[int], required: Collection[str]
) -> dict[int, Shortfall]:
    everything = {name for names in steps.values() for name in names}
    only_gusts = bool(everything) and all(name.startswith("gust") for name in everything)
    everything |= {name for name in required if not any(n.startswith(name) for n in everything)}
    hourly_gusts = not has_gust(names for lead, names in steps.items() if lead % HOUR_SECONDS)
    lacking = {}
    for lead in leads:
        if lead == 0 and only_gusts:  # A gust is the highest since the step before.
            continue
        wanted = {name for name in everything if lead > 0 or name.startswith("wind")}
        if hourly_gusts and lead % HOUR_SECONDS:  # The gust of the full hour covers this step.
            wanted = {name for name in wanted if "gust" not in name}
        if not is_usable(steps.get(lead, ())):
            lacking[lead] = Shortfall(["no wind" if lead in steps else "not received"], [], [])
        elif (absent := sorted(wanted - set(steps[lead]))) == ["gust"]:
            lacking[lead] = Shortfall([], ["no gust"], [])
        elif absent:
            more = f" and {len(absent) - 3} more" if len(absent) > 3 else ""
            lacking[lead] = Shortfall([f"no {', '.join(absent[:3])}{more}"], [], [])
    return lacking


def _skipped_at_the_ends(leads: list[int]) -> list[int]:
    """Steps before the first, and before a last one that alone is out of the run's rhythm."""
    gaps = [later - earlier for earlier, later in pairwise(leads)]
    if not gaps:
        return []
    skipped = range(leads[0] - gaps[0], 0, -gaps[0])
    if len(gaps) > 1 and gaps[-1] % gaps[-2] == 0:
        return [*skipped[:_MOST_SKIPPED], *range(leads[-2], leads[-1], gaps[-2])[1:_MOST_SKIPPED]]
    return list(skipped[:_MOST_SKIPPED])


def in_words(lacking: Mapping[int, object]) -> list[str]:
    return [f"+{lead / 3600:g} h: {what}" for lead, what in sorted(lacking.items())]
