"""Scores as sums, so that pairs can be added in any order and in any number of parts."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any, Self

import numpy as np
from pydantic import BaseModel

from opswind.physics.arrays import Array
from opswind.units import ROUNDING

LEAD_BANDS = {"0-3h": 3, "3-6h": 6, "6-12h": 12, "12-24h": 24, "24-48h": 48, "48h+": np.inf}
"""Each holds its upper end."""
ByLevel = Mapping[str, Array]
"""By level, the gust at which each station reaches it."""


def lead_band(lead: timedelta) -> str:
    return next(name for name, hours in LEAD_BANDS.items() if lead / timedelta(hours=1) <= hours)


class Contingency(BaseModel):
    hits: int = 0
    misses: int = 0
    false_alarms: int = 0
    probabilities: int = 0
    brier_sum: float = 0.0

    @property
    def brier(self) -> float | None:
        return self.brier_sum / self.probabilities if self.probabilities else None

    def add(self, other: "Contingency") -> None:
        for name, value in other:
            setattr(self, name, getattr(self, name) + value)


class ScoreSums(BaseModel):
    n: int = 0
    error_sum: float = 0.0
    square_sum: float = 0.0
    levels: dict[str, Contingency] = {}

    @classmethod
    def of(
        cls,
        forecast: Array,
        observed: Array,
        thresholds: ByLevel,
        probabilities: ByLevel | None = None,
    ) -> Self:
        """Of the pairs in which neither side is missing.

        Args:
            probabilities: By level. Without them, the forecast counts as a probability of 0 or 1.
        """
        paired = np.isfinite(forecast - observed)
        forecast, observed = forecast[paired], observed[paired]
        levels = {}
        for level, threshold in thresholds.items():
            warned, came = (gust >= threshold[paired] - ROUNDING for gust in (forecast, observed))
            probability = (
                probabilities[level][paired]
                if probabilities and level in probabilities
                else warned * 1.0
            )
            levels[level] = Contingency(
                hits=int((warned & came).sum()),
                misses=int((~warned & came).sum()),
                false_alarms=int((warned & ~came).sum()),
                probabilities=int(np.isfinite(probability).sum()),
                brier_sum=float(np.nansum((probability - came) ** 2)),
            )
        error = forecast - observed
        return cls(n=len(error), error_sum=error.sum(), square_sum=error @ error, levels=levels)

    @property
    def bias(self) -> float:
        """Forecast minus observed, m/s."""
        return self.error_sum / self.n

    @property
    def rmse(self) -> float:
        return float(np.sqrt(self.square_sum / self.n))

    def add(self, other: "ScoreSums") -> None:
        self.n += other.n
        self.error_sum += other.error_sum
        self.square_sum += other.square_sum
        for level, sums in other.levels.items():
            self.levels.setdefault(level, Contingency()).add(sums)

    def row(self) -> dict[str, Any]:
        row: dict[str, Any] = {"n": self.n, "bias": self.bias, "rmse": self.rmse}
        for level, sums in self.levels.items():
            for name in ("hits", "misses", "false_alarms", "brier"):
                row[f"{name}_{level}"] = getattr(sums, name)
        return row
