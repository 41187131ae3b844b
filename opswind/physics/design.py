"""The design wind of a building, after Rijkoort (1964), KNMI V-157."""

import math
from typing import NamedTuple

import numpy as np

from opswind.physics.arrays import Array, Values
from opswind.physics.extremes import Floats, Gumbel, reduced_variate

# Table 4.1 at 20 m, by distance from the coast (m). Its heads for 20 and 10 minutes are swapped.
_SECONDS = (3, 6, 30, 60, 300, 600, 1200, 3600)
_RATIOS = {
    0: (1.382, 1.334, 1.239, 1.201, 1.111, 1.076, 1.045, 1),
    20_000: (1.584, 1.517, 1.356, 1.295, 1.155, 1.103, 1.056, 1),
    50_000: (1.711, 1.628, 1.438, 1.360, 1.194, 1.130, 1.076, 1),
}
# What is left of the ratio's excess over 1 with height (eq. 4.1). The table starts at 20 m, so
# the value at 10 m continues its slope.
_DECAY = {10: 1.061, 20: 1, 40: 0.879, 60: 0.779, 80: 0.694, 100: 0.631}


class DesignValue(NamedTuple):
    value: float
    standard_error: float


def plotting_positions(count: int) -> Floats:
    """The chance of staying below each of `count` rising maxima (§1.2)."""
    return (np.arange(1, count + 1) - 0.3) / (count + 0.4)


def moments_gumbel(mean: Values, deviation: Values, count: int) -> Gumbel:
    """The Gumbel fit of eq. 1.2.3, from the mean and deviation (over N) of `count` maxima.

    Table 1.3.2 follows from Gumbel's finite-sample moments, not from the limits in the text.
    """
    variates = -np.log(-np.log(np.arange(1, count + 1) / (count + 1)))
    scale = np.asarray(deviation / variates.std())
    return Gumbel(np.asarray(mean - scale * variates.mean()), scale)


def lifetime_maximum(
    mean: float, deviation: float, count: int, lifetime: float, *, chance: float | None = None
) -> DesignValue:
    """The highest value in `lifetime` years, from the moments of `count` annual maxima (§1.3).

    This is no return level: the expected highest in 50 years has a period of 89 years.

    Args:
        chance: Give the value that is exceeded with this chance, not the expected one.
    """
    fit = moments_gumbel(mean, deviation, count)
    variate = np.euler_gamma if chance is None else reduced_variate(1 / chance)
    value = float(fit.location + fit.scale * (math.log(lifetime) + variate))
    k = (value - mean) / deviation
    return DesignValue(value, deviation * math.sqrt((1 + 1.1396 * k + 1.1 * k**2) / count))


def power_law_speed(speed_10m: Values, height: Values) -> Array:
    """Strong hourly mean wind at a height (m) up to 100 m; at 182 m it is 10% too low (§2)."""
    return np.asarray(speed_10m * (height / 10) ** (1 / 7))


def peak_ratio(height: float, seconds: float, coast_distance: float) -> float:
    """The highest mean over `seconds` in an hour, over the hourly mean (table 4.1).

    Args:
        height: 10 to 100 m.
        seconds: 3 to 3600.
        coast_distance: m. From 50 km on it is all inland.
    """
    by_distance = [np.interp(np.log(seconds), np.log(_SECONDS), row) for row in _RATIOS.values()]
    excess = np.interp(coast_distance, list(_RATIOS), by_distance) - 1
    return float(1 + excess * np.interp(height, list(_DECAY), list(_DECAY.values())))
