"""When an exceedance is likely, long and near enough to warn of."""

from collections.abc import Collection, Sequence
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from opswind.products.netcdf.reader import Step
from opswind.units import HOUR

_EVEN_ODDS = 0.5
_ROUNDING = 1e-4


class Slot(NamedTuple):
    """The time that a step covers, or would have covered."""

    start: datetime
    end: datetime
    step: Step | None


def timeline(steps: Sequence[Step], missing_times: Collection[datetime]) -> list[Slot]:
    """A run's steps in order, with those that it lacks altogether."""
    slots = {time: Slot(time - HOUR, time, None) for time in missing_times}
    slots |= {step.time: Slot(step.start, step.time, step) for step in steps}
    return [slots[time] for time in sorted(slots)]


def least_probability(wanted: Any) -> Any:
    return np.where(np.isnan(wanted), _EVEN_ODDS, wanted).astype(np.float32) * (1 - _ROUNDING)


def likely(probability: Any, in_newest: Any, wanted: Any, share: float = 1.0) -> Any:
    """Where no probability is `wanted` (NaN), the newest run's word is enough, as are even odds."""
    return (probability >= least_probability(wanted) * share) | (in_newest & np.isnan(wanted))


def highest(reached: NDArray[np.bool_]) -> NDArray[np.int8]:
    """The rank of the highest level reached, from an array by step, level and subject."""
    return np.asarray((reached * np.array([[1], [2], [3]], np.int8)).max(axis=1))


def long_and_near(
    reached: NDArray[np.bool_],
    missing: NDArray[np.bool_],
    steps: Sequence[Slot],
    min_hours: Any,
    max_lead_hours: Any,
    now: datetime,
) -> NDArray[np.bool_]:
    """The part of `reached` in unbroken spells that last long enough and begin soon enough.

    Args:
        reached: By step, level and subject.
        missing: By step and subject. A step with no data may have been part of a spell.
        min_hours, max_lead_hours: By level and subject.
    """
    if not np.any(min_hours) and np.isinf(max_lead_hours).all():
        return reached
    possible = reached | missing[:, None]
    begins = np.empty(reached.shape, np.float32)
    edge = np.full(reached.shape[1:], np.nan, np.float32)
    for index, step in enumerate(steps):
        edge = np.where(possible[index], np.fmin(edge, (step.start - now) / HOUR), np.nan)
        begins[index] = edge
    result, edge = reached.copy(), np.full_like(edge, np.nan)
    for index, step in reversed(list(enumerate(steps))):
        edge = np.where(possible[index], np.fmax(edge, (step.end - now) / HOUR), np.nan)
        result[index] &= edge - begins[index] >= min_hours - _ROUNDING
        result[index] &= begins[index] <= max_lead_hours
    return result
