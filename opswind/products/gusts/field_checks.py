"""Checks on a forecast field's values. What fails is missing, and the step says why.

The bounds lie far beyond real runs, since to drop a real storm costs more than to pass a false one.
"""

import numpy as np

from opswind.physics.arrays import Array

_FASTEST = 120.0  # m/s. The highest gust ever measured is 113.
_FASTEST_TYPICAL = 70.0  # Of half a domain at once.
_FRESH = 5.0
_MOST_ZEROS = 0.1
_MOST_TOO_LOW = 0.03  # Beside showers, a real run of KNMI's has a tenth as many such points.
_SAMPLE = 2000


class Fault(Exception):
    """Why a whole field cannot be used."""


def checked_speed(speed: Array) -> Array:
    """A mean wind or a gust, without the points that cannot be. Raises `Fault` if all must go."""
    lowest, highest = np.fmin.reduce(speed, axis=None), np.fmax.reduce(speed, axis=None)
    if np.isnan(highest):
        raise Fault("is masked or out of range everywhere")
    if highest == 0:
        raise Fault("is zero everywhere")
    if highest > _FASTEST_TYPICAL and (typical := _typical(speed)) > _FASTEST_TYPICAL:
        raise Fault(f"is {typical:.0f} m/s over half of the grid")
    if highest > _FASTEST:
        speed = np.where(speed > _FASTEST, np.nan, speed)
    # The air is never still over much of a grid: such zeros stand for what is missing.
    if lowest == 0 and np.mean(still := speed == 0) > _MOST_ZEROS:
        speed = np.where(still, np.nan, speed)
    return speed


def checked_gust(gust: Array, wind: Array | None) -> Array:
    """The model's gust, also held against the mean wind at 10 m."""
    gust = checked_speed(gust)
    if wind is None:
        return gust
    usual_gust, usual_wind = _typical(gust), _typical(wind)
    if usual_gust < 0.8 * usual_wind - 1 or usual_gust > max(45, 3 * usual_wind):
        raise Fault(f"of {usual_gust:.0f} m/s does not fit a wind of {usual_wind:.0f} m/s")
    if (some := _sample(gust)).size and np.ptp(some) == 0:
        spread = np.fmax.reduce(wind, axis=None) - np.fmin.reduce(wind, axis=None)
        if spread > _FRESH and np.nanmin(gust) == np.nanmax(gust):
            raise Fault(f"is {some[0]:.1f} m/s everywhere, though the wind varies")
    too_low = (wind > _FRESH) & (gust < wind / 2)
    if np.mean(too_low) <= _MOST_TOO_LOW:
        too_low &= gust == 0
    return np.where(too_low, np.nan, gust) if too_low.any() else gust


def is_gusty(gust: Array, wind: Array) -> bool:
    """Whether it is more than a copy of the mean wind."""
    return _typical(gust) > 1.05 * _typical(wind)


def check_tke(tke: Array) -> None:
    """With none, the gust would be the mean wind."""
    if not np.fmax.reduce(tke, axis=None) > 0:
        raise Fault("is zero or masked everywhere")


def _typical(field: Array) -> float:
    return float(np.median(some)) if (some := _sample(field)).size else np.nan


def _sample(field: Array) -> Array:
    some = field.ravel()[:: field.size // _SAMPLE + 1]
    return some[~np.isnan(some)]
