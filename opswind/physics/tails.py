"""How often a level is exceeded, and how sure that is: the fitted tail of a wind climate.

A period is one over the number of blocks (or storms) a year that exceed the level. For annual
maxima that is eq. 22 of Van den Brink et al. (2017), KNMI WR 2017-01.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from opswind.physics.extremes import Floats

_HALVINGS = 20


def log_exceedances(reduced: Floats, shape: Floats) -> Floats:
    """ln (1 + ξz)^(−1/ξ), the core of both the GEV (eq. 20) and the Pareto distribution."""
    shape = np.where(shape == 0, 1e-12, shape)
    with np.errstate(divide="ignore"):  # Beyond the distribution's end.
        return np.asarray(-np.log1p(np.maximum(shape * reduced, -1)) / shape)


@dataclass(frozen=True)
class Tail:
    """A GEV of block maxima or a Pareto distribution of peaks, for the speed to some `power`.

    In each array the first value is the estimate, and the rest are draws of what else the record
    allows. `per_year` counts the blocks or peaks.
    """

    location: Floats
    scale: Floats
    shape: Floats
    per_year: Floats
    of_blocks: bool = True
    power: float = 1.0

    def frequency(self, level: Floats | float) -> Floats:
        reduced = (level**self.power - self.location) / self.scale
        with np.errstate(over="ignore"):
            storms = np.exp(log_exceedances(reduced, self.shape))
        return self.per_year * (-np.expm1(-storms) if self.of_blocks else storms)

    def level(self, frequency: float) -> Floats:
        share = frequency / self.per_year
        with np.errstate(divide="ignore", invalid="ignore"):
            storms = -np.log1p(-share) if self.of_blocks else share
            shape = np.where(self.shape == 0, 1e-12, self.shape)
            reduced = np.expm1(-shape * np.log(storms)) / shape
        return np.asarray(np.maximum(self.location + self.scale * reduced, 0) ** (1 / self.power))


class Estimate(NamedTuple):
    """A value with its 95% interval."""

    value: float
    lower: float
    upper: float


def level_of(tails: Sequence[Tail], period: float) -> Estimate:
    """The level that the tails together, such as two seasons, exceed once in `period` years."""
    low = np.max([tail.level(1 / period) for tail in tails], axis=0)
    if len(tails) == 1:
        return _summary(low)
    high = np.max([tail.level(1 / period / len(tails)) for tail in tails], axis=0)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        too_low = sum(tail.frequency(middle) for tail in tails) > 1 / period
        low, high = np.where(too_low, middle, low), np.where(too_low, high, middle)
    return _summary(low)


def period_of(tails: Sequence[Tail], level: float) -> Estimate:
    """The period of a level in years; infinite beyond the end of a bounded distribution."""
    with np.errstate(divide="ignore", over="ignore"):
        return _summary(1 / np.sum([tail.frequency(level) for tail in tails], axis=0))


def _summary(values: Floats) -> Estimate:
    value = float(values[0])
    lower, upper = np.quantile(values[1:], [0.025, 0.975], method="nearest")
    return Estimate(value, min(float(lower), value), max(float(upper), value))
