"""A sensor's samples of ten minutes as one record."""

from typing import Any

import numpy as np

from opswind.physics.arrays import Array
from opswind.products.quality_control.flags import OK
from opswind.products.sensors.running import MEAN_SECONDS, SLOWEST_FOR_GUSTS

INCOMPLETE = "incomplete"
_LEAST_COVER = 0.8


def period_end(time: float) -> int:
    return int(-(-time // MEAN_SECONDS)) * MEAN_SECONDS


def ten_minute_record(rows: Array, step: float | None) -> dict[str, Any]:
    """From rows of time, speed, gust and direction, in their order of arrival.

    Of two rows with one time the first counts. Each holds since the one before, for a step or so.
    """
    time, speed, gust, direction = rows[np.unique(rows[:, 0], return_index=True)[1]].T
    if len(time) > 2 or not step:
        step = float(np.median(np.diff(time))) if len(time) > 1 else 1.0
    seconds = np.minimum(np.diff(time, prepend=time[0] - step), 1.5 * step)
    mean, angle = _mean(speed, seconds), np.radians(direction)
    east, north = _mean(np.sin(angle), seconds), _mean(np.cos(angle), seconds)
    fast = step <= SLOWEST_FOR_GUSTS
    return {
        "wind_speed": mean,
        "wind_speed_std": np.sqrt(_mean((speed - mean) ** 2, seconds)) if fast else np.nan,
        "gust": np.fmax.reduce(gust),
        "wind_from_direction": round(np.degrees(np.arctan2(east, north)), 1) % 360,
        "quality": OK if seconds.sum() >= _LEAST_COVER * MEAN_SECONDS else INCOMPLETE,
    }


def _mean(values: Array, seconds: Array) -> float:
    known = np.isfinite(values)
    return float(np.average(values[known], weights=seconds[known])) if known.any() else np.nan
