"""The formulas of Benschop (1996), KNMI TR-188, that opswind's sea factors are checked against."""

from typing import Literal

import numpy as np

from opswind.physics.arrays import Array, Values
from opswind.physics.sea import SEA_ROUGHNESS, sea_wind_reduction

FLAT_SEA_ROUGHNESS = 0.0001
ROUGH_SEA_ROUGHNESS = 0.01
_VON_KARMAN = 0.4

GustReduction = Literal["unchanged", "as_mean", "median_factor", "scaled_factor"]


def sea_wind_reduction_range(height: Values) -> tuple[Array, Array]:
    """The error margins of `sea_wind_reduction`: over a flat sea, and a very rough one (§4)."""
    flat, rough = (
        np.asarray(np.log(height / roughness) / np.log(10 / roughness))
        for roughness in (FLAT_SEA_ROUGHNESS, ROUGH_SEA_ROUGHNESS)
    )
    return flat, rough


def power_law_reduction(height: Values) -> Array:
    """The divisor for wind and gust at `height` (m) until July 1995; it reduces too much (§1)."""
    return np.asarray((height / 10) ** 0.13)


def roughness_from_drag(drag_coefficient: Values) -> Array:
    """The roughness length (m) that goes with a drag coefficient at 10 m (eq. 5)."""
    return np.asarray(10 * np.exp(-_VON_KARMAN / np.sqrt(drag_coefficient)))


def median_gust_factor(
    height: Values,
    roughness_length: Values = SEA_ROUGHNESS,
    *,
    hourly: bool = False,
    gust_wavelength: float = 50.0,
) -> Array:
    """Wieringa's median of gust over mean, for 10 minutes or an hour (eq. 12). Lengths are in m."""
    excess = (1.42 + 0.3 * np.log(1000 / gust_wavelength - 4)) / np.log(height / roughness_length)
    return np.asarray((1.1 if hourly else 1.0) * (1 + excess))


def sea_gust_at_10_m(
    gust: Values,
    speed: Values,
    height: Values,
    *,
    method: GustReduction = "scaled_factor",
    hourly: bool = False,
) -> Array:
    """A gust measured above the sea, brought to 10 m by one of the four methods of §5.

    Args:
        gust: At the sensor, m/s.
        speed: The mean wind there, m/s.
        height: Of the sensor, m.
        method: In the report's order. `median_factor` ignores the measured gust, and so misses
            squalls. `scaled_factor` (eq. 11) is KNMI's choice, and equals `sea_gust_reduction`.
        hourly: Whether the records span an hour and not 10 minutes.
    """
    below, aloft = (median_gust_factor(z, hourly=hourly) for z in (10.0, height))
    reduction = sea_wind_reduction(height)
    match method:
        case "unchanged":
            return np.asarray(gust, float)
        case "as_mean":
            return np.asarray(gust / reduction)
        case "median_factor":
            return np.asarray(below * speed / reduction)
        case "scaled_factor":
            return np.asarray(below / aloft * gust / reduction)
    raise ValueError(f"unknown gust reduction {method!r}")
