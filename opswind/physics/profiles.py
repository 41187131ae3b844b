"""Wind with height: interpolation, model levels, and the correction of KNMI TR-351."""

import bisect
import math
from collections.abc import Sequence

import numpy as np

from opswind.physics.arrays import Array, Values

GRAVITY = 9.80665
GAS_CONSTANT = 287.05  # Dry air, J/(kg K).
STANDARD_PRESSURE = 101325.0
STANDARD_TEMPERATURE = 288.15
STANDARD_LAPSE_RATE = 0.0065
_ARCTANGENT = 57.2875, -18.9148, 10.2782, -4.8109, 1.16
"""Of t, t³, ... t⁹, in degrees: a minimax fit up to 1 that is exact there."""


def wind_from_direction(eastward: Values, northward: Values) -> Array:
    """Where the wind comes from, in degrees clockwise from north, 0 to 360."""
    return np.asarray(np.arctan2(eastward, northward) * (180 / math.pi) + 180)


def quick_wind_from_direction(eastward: Array, northward: Array) -> Array:
    """The same within 0.001°, for whole fields. Without AVX-512 it takes a fifth of the time."""
    east, north = np.abs(eastward), np.abs(northward)
    north += 1e-30  # A calm.
    tangent = east - north  # Of the angle from the diagonal.
    tangent /= np.add(east, north, out=east)
    square = np.multiply(tangent, tangent, out=east)
    angle = np.multiply(square, _ARCTANGENT[-1], out=north)
    for coefficient in _ARCTANGENT[-2:0:-1]:
        angle += coefficient
        angle *= square
    angle += _ARCTANGENT[0]
    angle *= tangent
    for start, side in ((45, northward), (90, eastward)):
        np.copysign(np.subtract(start, angle, out=angle), side, out=angle)
    angle += 180
    return np.asarray(angle)


def interpolate_log_height(
    heights: Sequence[Values], values: Sequence[Array], height: float
) -> Array:
    """A value at `height`, linear in ln(z) between the two nearest levels and beyond the ends.

    Args:
        heights: Rising heights, m: numbers, or fields for levels that follow pressure.
        values: The field at each of those heights.
    """
    fixed = [level for level in heights if isinstance(level, int | float)]
    if len(fixed) < len(heights):
        result = _between(heights, values, 0, height)
        for below in range(1, len(heights) - 1):
            above = heights[below] <= height
            result = np.where(above, _between(heights, values, below, height), result)
        return result
    if height in fixed:
        return values[fixed.index(height)]
    below = min(max(bisect.bisect(fixed, height) - 1, 0), len(fixed) - 2)
    return _between(heights, values, below, height)


def _between(
    heights: Sequence[Values], values: Sequence[Array], below: int, height: float
) -> Array:
    weight = np.log(height / heights[below]) / np.log(heights[below + 1] / heights[below])
    lower, upper = values[below], values[below + 1]
    return lower + np.asarray(weight, lower.dtype) * (upper - lower)


def height_of_pressure(
    pressure: Values,
    *,
    surface_pressure: Values = STANDARD_PRESSURE,
    surface_temperature: Values = STANDARD_TEMPERATURE,
) -> Array:
    """Height above the ground (m) of a pressure (Pa), in dry air that cools by 6.5 K a km."""
    exponent = GAS_CONSTANT * STANDARD_LAPSE_RATE / GRAVITY
    cooling = 1 - (pressure / surface_pressure) ** exponent
    return np.asarray(surface_temperature / STANDARD_LAPSE_RATE * cooling)


def shear_corrected_speed(speed: Values, speed_20m: Values, land_fraction: Values) -> Array:
    """Wind with the shear that HARMONIE cycle 37 lacks over land; unchanged at sea.

    Geertsema and Van den Brink (2014), KNMI TR-351, equation 4.1. Speeds are in m/s.
    """
    return np.asarray(speed + land_fraction * (speed - speed_20m) * (1 / 0.85 - 1))


def wind_components(speed: Values, from_direction: Array) -> tuple[Array, Array]:
    """Eastward and northward wind, from its speed and its direction in degrees from true north."""
    angle = np.radians(from_direction)
    return -speed * np.sin(angle), -speed * np.cos(angle)
