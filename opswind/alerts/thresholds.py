"""Warning levels, and the speeds at which a rule reaches them."""

import math
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from opswind.config.warnings import Rule
from opswind.physics.arrays import Values
from opswind.units import ROUNDING, to_metres_per_second

Level = Literal["none", "yellow", "orange", "red"]
LEVELS: tuple[Level, ...] = ("none", "yellow", "orange", "red")
Thresholds = tuple[float, ...]
"""m/s for yellow, orange and red; infinite for a level that is not used."""


def rank(level: Level) -> int:
    return LEVELS.index(level)


def level_of(rank: int | None) -> Level | None:
    return None if rank is None else LEVELS[rank]


def station_thresholds(
    rule: Rule, *, winter_coast: bool = False, surface: str = "land"
) -> Thresholds:
    """At a station on `surface`. A rule that is confined to other places never warns there."""
    if rule.regions or rule.surface not in (None, "sea" if surface == "sea" else "land"):
        return (math.inf,) * 3
    return rule_thresholds(rule, winter_coast=winter_coast)


def rule_thresholds(rule: Rule, *, winter_coast: bool = False) -> Thresholds:
    """A level that `coast_winter` leaves out keeps its ordinary threshold, or the one below it."""
    special = rule.coast_winter.thresholds if winter_coast and rule.coast_winter else (None,) * 3
    result, floor = [], 0.0
    for own, ordinary in zip(special, rule.thresholds, strict=True):
        if (threshold := own or ordinary) is None:
            result.append(math.inf)
        else:
            floor = max(floor, to_metres_per_second(threshold, rule.unit))
            result.append(floor)
    return tuple(result)


def used_ranks(thresholds: Thresholds) -> list[int]:
    return [index for index, threshold in enumerate(thresholds, 1) if threshold < math.inf]


def reaches(speed: Any, threshold: Any) -> Any:
    """False for a missing speed, so callers must ask for themselves whether it is missing."""
    return speed >= threshold - ROUNDING


def ranks(speed: Values, thresholds: Thresholds) -> NDArray[np.int8]:
    """0 to 3 for each speed."""
    result = np.zeros(np.shape(speed), np.int8)
    for index, threshold in enumerate(thresholds, 1):
        if threshold < math.inf:
            result[reaches(speed, threshold)] = index
    return result
