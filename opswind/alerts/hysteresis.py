"""Hysteresis: it takes less to keep a warning active than to raise it, so that none flaps."""

import math
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any, Self

from opswind.alerts.thresholds import Thresholds, reaches
from opswind.config.warnings import WarningSettings

HYSTERESIS_SHARE = 0.75
"""An active forecast warning needs only this share of `min_probability` and `min_area_km2`."""

LULL = timedelta(hours=2)
"""Forecast exceedances no further apart than this are one warning."""

CLEARLY_SHORTER = timedelta(hours=3)
"""A forecast warning that would shrink by less keeps its period."""


def lowered(threshold: Any, settings: WarningSettings) -> Any:
    """The speed above which an active warning keeps its level."""
    return threshold * settings.release_fraction


@dataclass(frozen=True)
class CalmTime:
    """How long a station under a warning has measured less wind."""

    calm: tuple[int, ...] = (0, 0, 0)
    """Seconds below each level's lowered threshold, since it was last above it."""
    slack: int = 0
    """Likewise, below the lowest threshold lowered twice."""

    def counted(
        self, speed: float, seconds: int, thresholds: Thresholds, settings: WarningSettings
    ) -> Self:
        """After `seconds` more at this speed."""

        def below(threshold: float, so_far: int) -> int:
            return 0 if reaches(speed, lowered(threshold, settings)) else so_far + seconds

        slack = below(lowered(min(thresholds), settings), self.slack)
        return replace(self, calm=tuple(map(below, thresholds, self.calm)), slack=slack)

    def kept_rank(self, rank: int, thresholds: Thresholds, settings: WarningSettings) -> int:
        """The highest level, up to `rank`, that has not yet been calm for the holding time.

        Wind just below the lowest level is often a lull, so that one is kept twice as long.
        """
        hold = settings.hold_minutes * 60
        for index in reversed(range(rank)):
            if thresholds[index] < math.inf and self.calm[index] < max(hold, 1):
                return index + 1
        lowest = thresholds.index(min(thresholds))
        return lowest + 1 if self.slack < hold / 4 and self.calm[lowest] < 2 * hold else 0
