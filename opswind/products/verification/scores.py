"""Scores as sums, so that pairs can be added in any order and in any number of parts."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel

from opswind.physics.arrays import Array
from opswind.physics.distribution import Distribution
from opswind.units import ROUNDING

LEAD_BANDS = {"0-3h": 3, "3-6h": 6, "6-12h": 12, "12-24h": 24, "24-48h": 48, "48h+": np.inf}
"""Each holds its upper end."""
ByLevel = Mapping[str, Array]
"""By level, the gust at which each station reaches it."""


def lead_band(lead: timedelta) -> str:
    return next(name for name, hours in LEAD_BANDS.items() if lead / timedelta(hours=1) <= hours)


class Forecast(NamedTuple):
    """What one method says of one step, by station."""

    gust: Array
    warned: Mapping[str, NDArray[np.bool_]]
    """By level."""
    distribution: Distribution | None = None

    def probability(self, level: str, threshold: Array) -> Array:
        """With no distribution, 0 or 1."""
        own = self.distribution
        return own.probability(threshold) if own else self.warned[level] * 1.0


class ReliabilityBin(BaseModel):
    n: int = 0
    probability_sum: float = 0.0
    reached: int = 0


class Contingency(BaseModel):
    hits: int = 0
    misses: int = 0
    false_alarms: int = 0
    probabilities: int = 0
    brier_sum: float = 0.0
    bins: dict[int, ReliabilityBin] = {}
    """By the tenth that the probability lies in."""

    @classmethod
    def of(cls, warned: NDArray[np.bool_], came: NDArray[np.bool_], probability: Array) -> Self:
        tenths = np.minimum(probability * 10, 9).astype(int)
        sums = (np.bincount(tenths, own).tolist() for own in (None, probability, came))
        return cls(
            hits=int((warned & came).sum()),
            misses=int((~warned & came).sum()),
            false_alarms=int((warned & ~came).sum()),
            probabilities=len(came),
            brier_sum=float(np.sum((probability - came) ** 2)),
            bins={
                tenth: ReliabilityBin(n=n, probability_sum=total, reached=reached)
                for tenth, (n, total, reached) in enumerate(zip(*sums, strict=True))
                if n
            },
        )

    @property
    def brier(self) -> float | None:
        return self.brier_sum / self.probabilities if self.probabilities else None


class ScoreSums(BaseModel):
    n: int = 0
    error_sum: float = 0.0
    square_sum: float = 0.0
    crps_pairs: int = 0
    """Version 0.1.0 had no CRPS, so this may be less than `n`."""
    crps_sum: float = 0.0
    intervals: int = 0
    within_interval: int = 0
    levels: dict[str, Contingency] = {}

    @classmethod
    def of(cls, forecast: Forecast, observed: Array, thresholds: ByLevel) -> Self:
        """Of the pairs in which neither side is missing."""
        paired = np.isfinite(forecast.gust - observed)
        error = (forecast.gust - observed)[paired]
        sums = cls(n=len(error), error_sum=error.sum(), square_sum=error @ error)
        sums.crps_pairs, sums.crps_sum = sums.n, float(np.abs(error).sum())
        if distribution := forecast.distribution:
            lower, upper = distribution.interval
            sums.crps_sum = float(distribution.crps(observed)[paired].sum())
            sums.intervals = sums.n
            sums.within_interval = int(((lower <= observed) & (observed <= upper)).sum())
        for level, threshold in thresholds.items():
            came, warned = observed >= threshold - ROUNDING, forecast.warned[level]
            probability = forecast.probability(level, threshold)
            sums.levels[level] = Contingency.of(warned[paired], came[paired], probability[paired])
        return sums

    @property
    def crps(self) -> float | None:
        """m/s. Of a method with no distribution, it is the mean absolute error."""
        return self.crps_sum / self.crps_pairs if self.crps_pairs else None

    @property
    def coverage(self) -> float | None:
        """The share of the observations that lay in the central 80%."""
        return self.within_interval / self.intervals if self.intervals else None

    @property
    def bias(self) -> float:
        """Forecast minus observed, m/s."""
        return self.error_sum / self.n

    @property
    def rmse(self) -> float:
        return float(np.sqrt(self.square_sum / self.n))

    def add(self, other: "ScoreSums") -> None:
        _add(self, other)

    def row(self) -> dict[str, Any]:
        row: dict[str, Any] = {"n": self.n, "bias": self.bias, "rmse": self.rmse}
        for level, sums in self.levels.items():
            for name in ("hits", "misses", "false_alarms", "brier"):
                row[f"{name}_{level}"] = getattr(sums, name)
        return row


def _add(total: BaseModel, other: BaseModel) -> None:
    for name, value in other:
        if isinstance(value, dict):
            for key, part in value.items():
                _add(getattr(total, name).setdefault(key, type(part)()), part)
        else:
            setattr(total, name, getattr(total, name) + value)
