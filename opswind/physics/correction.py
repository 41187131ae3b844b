"""Optimal interpolation of gust errors.

The scales were fitted to KNMI's hourly gusts of 2011 to 2016; see docs/validation.md.
"""

import numpy as np

from opswind.physics.arrays import Array, Values

REACH_KM = 200.0
"""Errors further apart than this have nothing in common."""
HORIZON_HOURS = 8.0
SHARED_VARIANCE = 0.014
"""Of the part of an error that neighbours have in common."""
OWN_VARIANCE = 0.006
"""Of the part that comes and goes at one station alone."""
_FADE_HOURS = 4.0
_OFFSET = 5.0  # m/s
_LARGEST_ERROR = 3 * (SHARED_VARIANCE + OWN_VARIANCE) ** 0.5
_EARTH_RADIUS_KM = 6371.0


def gust_error(observed: Array, forecast: Array) -> Array:
    """A ratio in a storm and a difference in light wind, where a ratio would run wild.

    It is cut off at three deviations: one misplaced shower says little about the next hour.
    """
    error = np.log((observed + _OFFSET) / (forecast + _OFFSET))
    return np.asarray(np.clip(error, -_LARGEST_ERROR, _LARGEST_ERROR))


def corrected_gust(forecast: Array, error: Values) -> Array:
    """The gust, m/s, if the forecast has this error; never changed by more than the largest."""
    growth = np.expm1(np.clip(error, -_LARGEST_ERROR, _LARGEST_ERROR))
    return np.asarray(np.maximum(forecast + (forecast + _OFFSET) * growth, 0))


def error_correlation(distance: Array, land_difference: Array) -> Array:
    """Between two places, from their distance in km and their difference in land fraction.

    Askey's truncated parabola times a Gaussian: positive definite, and nil beyond the reach.
    """
    along = np.maximum(1 - distance / REACH_KM, 0) ** 2
    return np.asarray(along * np.exp(-1.1 * land_difference**2))


def fading(hours: float) -> float:
    """The share of an error that is left after some hours. It reaches nil without a step."""
    rest = np.exp(-HORIZON_HOURS / _FADE_HOURS) * abs(hours) / HORIZON_HOURS
    return max(float(np.exp(-abs(hours) / _FADE_HOURS) - rest), 0.0)


def interpolation_weights(errors: Array, correlations: Array, own_variance: Array) -> Array:
    """The best estimate anywhere is the sum of these, each times its station's correlation."""
    return np.linalg.solve(correlations + np.diag(own_variance / SHARED_VARIANCE), errors)


def guarded(error: Array, nearness: Array) -> Array:
    """Lower a forecast only near a station: in full within 27 km, not at all beyond 52 km.

    Args:
        nearness: The highest correlation with any station, so the coast counts as distance.
    """
    return np.where(error < 0, error * np.clip((nearness - 0.55) / 0.2, 0, 1), error)


def distance_km(latitude: Values, longitude: Values, to_lat: Values, to_lon: Values) -> Array:
    """The chord between positions in degrees."""
    north, east = np.radians(to_lat - latitude), np.radians(to_lon - longitude)
    narrowing = np.cos(np.radians(latitude)) * np.cos(np.radians(to_lat))
    haversine = np.sin(north / 2) ** 2 + narrowing * np.sin(east / 2) ** 2
    return np.asarray(2 * _EARTH_RADIUS_KM * np.sqrt(haversine))
