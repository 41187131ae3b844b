"""The running test of whether the correction beats the raw forecast."""

from datetime import datetime, timedelta

import numpy as np
from pydantic import BaseModel

from opswind.physics.arrays import Array

_HALF_LIFE = timedelta(hours=12)
# One hour can be luck, however many stations saw it. A little over one, as they are fading.
_LEAST_HOURS, _LEAST_PAIRS = 1.5, 30.0
_STANDARD_ERRORS = 2.0


class SkillTest(BaseModel):
    """Fading sums over the same pairs, raw and corrected."""

    time: datetime | None = None
    hours: float = 0.0
    pairs: float = 0.0
    raw: float = 0.0
    corrected: float = 0.0
    scatter: float = 0.0
    """The variance that `raw - corrected` would have by chance."""
    ahead: bool = False

    @property
    def raw_rmse(self) -> float | None:
        return float(np.sqrt(self.raw / self.pairs)) if self.pairs else None

    @property
    def corrected_rmse(self) -> float | None:
        return float(np.sqrt(self.corrected / self.pairs)) if self.pairs else None

    def age(self, time: datetime) -> None:
        kept = 0.5 ** ((time - (self.time or time)) / _HALF_LIFE)
        for name in ("hours", "pairs", "raw", "corrected"):
            setattr(self, name, getattr(self, name) * kept)
        self.scatter *= kept**2
        self.time = time

    def add(self, raw_errors: Array, corrected_errors: Array, *, new_hour: bool) -> None:
        self.hours += new_hour
        self.pairs += len(raw_errors)
        self.raw += float(raw_errors @ raw_errors)
        self.corrected += float(corrected_errors @ corrected_errors)
        self.scatter += float(np.sum((raw_errors**2 - corrected_errors**2) ** 2))

    def update(self) -> None:
        """It takes more to get ahead than to stay there, so that a close race does not flap."""
        evidence, margin = (0.5, 0.0) if self.ahead else (1.0, _STANDARD_ERRORS)
        enough = self.hours >= evidence * _LEAST_HOURS and self.pairs >= evidence * _LEAST_PAIRS
        self.ahead = enough and self.raw - self.corrected > margin * self.scatter**0.5
