"""Scores as sums, so that pairs can be added in any order and in any number of parts."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any, Self

import numpy as np
from pydantic import BaseModel

from opswind.physics.arrays import Array

LEAD_BANDS = {"0-3h": 3, "3-6h": 6, "6-12h": 12, "12-24h": 24, "24-48h": 48, "48h+": np.inf}
"""Each holds its upper end."""
Limits = Mapping[str, Array]
"""By level, the gust at which each station reaches it."""
_ROUNDING = 1e-4  # As for warnings.


def lead_band(lead: timedelta) -> str:
    return next(name for name, hours in LEAD_BANDS.items() if lead / timedelta(hours=1) <= hours)


class LevelTally(BaseModel):
    hits: int = 0
    misses: int = 0
    false_alarms: int = 0
    probabilities: int = 0
    brier_sum: float = 0.0

    @property
    def brier(self) -> float | None:
        return self.brier_sum / self.probabilities if self.probabilities else None

    def add(self, other: "LevelTally") -> None:
        for name, value in other:
            setattr(self, name, getattr(self, name) + value)


class Tally(BaseModel):
    n: int = 0
    error_sum: float = 0.0
    square_sum: float = 0.0
    levels: dict[str, LevelTally] = {}

    @classmethod
    def of(
        cls, forecast: Array, observed: Array, limits: Limits, chances: Limits | None = None
    ) -> Self:
        """Of the pairs in which neither side is missing.

        Args:
            chances: By level. Without them, the forecast counts as a probability of 0 or 1.
        """
        paired = np.isfinite(forecast - observed)
        forecast, observed = forecast[paired], observed[paired]
        levels = {}
        for level, limit in limits.items():
            warned, came = (gust >= limit[paired] - _ROUNDING for gust in (forecast, observed))
            chance = chances[level][paired] if chances and level in chances else warned * 1.0
            levels[level] = LevelTally(
                hits=int((warned & came).sum()),
                misses=int((~warned & came).sum()),
                false_alarms=int((warned & ~came).sum()),
                probabilities=int(np.isfinite(chance).sum()),
                brier_sum=float(np.nansum((chance - came) ** 2)),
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

    def add(self, other: "Tally") -> None:
        self.n += other.n
        self.error_sum += other.error_sum
        self.square_sum += other.square_sum
        for level, tally in other.levels.items():
            self.levels.setdefault(level, LevelTally()).add(tally)

    def row(self) -> dict[str, Any]:
        row: dict[str, Any] = {"n": self.n, "bias": self.bias, "rmse": self.rmse}
        for level, tally in self.levels.items():
            for name in ("hits", "misses", "false_alarms", "brier"):
                row[f"{name}_{level}"] = getattr(tally, name)
        return row
