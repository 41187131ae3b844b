"""When an exceedance is likely, long and near enough to warn of."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from opswind.units import HOUR

DEFAULT_PROBABILITY = 0.25
"""It pays to warn from this probability on if a miss costs three times what a false alarm does."""
_AS_GOOD_AS_SURE = 0.95  # No forecast reaches 1.
_ROUNDING = 1e-4


def least_probability(wanted: Any) -> Any:
    least = np.where(np.isnan(wanted), DEFAULT_PROBABILITY, np.minimum(wanted, _AS_GOOD_AS_SURE))
    return least.astype(np.float32) * (1 - _ROUNDING)


def likely(probability: Any, in_newest: Any, wanted: Any) -> Any:
    """Where no probability is `wanted` (NaN), the default is, or the newest run's word."""
    return (probability >= least_probability(wanted)) | (in_newest & np.isnan(wanted))


def highest(reached: NDArray[np.bool_]) -> NDArray[np.int8]:
    """The rank of the highest level reached, from an array by interval, level and subject."""
    return np.asarray((reached * np.array([[1], [2], [3]], np.int8)).max(axis=1))


def long_and_near(
    reached: NDArray[np.bool_],
    unknown: NDArray[np.bool_],
    edges: Sequence[datetime],
    min_hours: Any,
    max_lead_hours: Any,
    now: datetime,
) -> tuple[NDArray[np.bool_], datetime | None]:
    """The part of `reached` in unbroken spells that last long enough and begin soon enough.

    Also gives the first moment at which a spell that is still too far ahead will no longer be.

    Args:
        reached: By interval, level and subject.
        unknown: By interval and subject. Such time may have been part of a spell.
        min_hours, max_lead_hours: By level and subject.
    """
    if not np.any(min_hours) and np.isinf(max_lead_hours).all():
        return reached, None
    hours = np.array([(edge - now) / HOUR for edge in edges])
    possible = reached | unknown[:, None]
    begins, ends = _spell_edges(possible, hours[:-1]), _spell_edges(possible[::-1], hours[:0:-1])
    lasting = reached & (ends[::-1] - begins >= min_hours - _ROUNDING)
    wait = _spell_edges(reached, hours[:-1]) - max_lead_hours
    early = lasting & (wait > _ROUNDING)
    due = now + timedelta(seconds=round(float(wait[early].min()) * 3600)) if early.any() else None
    return lasting & ~early, due


def _spell_edges(inside: NDArray[np.bool_], hours: NDArray[np.float64]) -> NDArray[np.float32]:
    """For each interval in a spell, the hour of that spell's first interval."""
    found, edge = np.empty(inside.shape, np.float32), np.full(inside.shape[1:], np.nan)
    for index, hour in enumerate(hours):
        found[index] = edge = np.where(inside[index], np.where(np.isnan(edge), hour, edge), np.nan)
    return found
