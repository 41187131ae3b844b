"""Optimal interpolation of the latest gust errors.

A station's error has a part that its neighbours share, and a part of its own that fades faster.
The scales are fitted by validation/calibration_scales.py.
"""

import numpy as np

from opswind.physics.arrays import Array, Values

REACH_KM = 320.0
"""Errors further apart than this have nothing in common."""
HORIZON_HOURS = 8.0
_SHARED = 0.5  # Of the variance.
_FADE_HOURS, _OWN_FADE_HOURS = 4.0, 1.2
_OFFSET = 5.0  # m/s
_LARGEST_ERROR = 0.42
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
    """Of the shared part at two places, from their distance in km and their land fractions.

    Askey's truncated parabola times a Gaussian: positive definite, and nil beyond the reach.
    """
    along = np.maximum(1 - distance / REACH_KM, 0) ** 2
    return np.asarray(along * np.exp(-0.4 * land_difference**2))


def likeness(correlation: Array, land_difference: Array) -> Array:
    """How far a station can vouch for a place: less far than errors reach, and not over a coast."""
    return np.asarray(correlation**2 * (1 - np.abs(land_difference)))


def fading(hours: float) -> float:
    """How much of the shared part is left after some hours. It reaches nil without a step."""
    return _fading(abs(hours), _FADE_HOURS)


def own_fading(hours: float) -> float:
    return _fading(abs(hours), _OWN_FADE_HOURS)


def lone_station(error: Array, shared: Array, own: Array) -> tuple[Array, Array]:
    """What is left of its error where there is no other station, and of the deviation.

    Args:
        shared, own: The fading of both parts.
    """
    left = _SHARED * shared + (1 - _SHARED) * own
    return error * left, np.sqrt(1 - left**2)


def interpolation_weights(errors: Array, correlations: Array) -> tuple[Array, Array]:
    """The weights, and each station's own part.

    The shared part anywhere is the sum of the weights, each times its station's correlation.
    """
    noise = (1 - _SHARED) / _SHARED
    weights = np.linalg.solve(correlations + noise * np.eye(len(errors)), errors)
    return weights, noise * weights


def remaining_deviation(squares: Array, shared: float, own: Values) -> Array:
    """The share of the error's deviation that is left after the correction.

    Exact for one station, and for a great many.

    Args:
        squares: The sum of the squared correlations with the stations.
        shared, own: The fading of both parts. `own` is nil away from a station.
    """
    known = _SHARED * squares / (_SHARED * squares + 1 - _SHARED)
    unknown = _SHARED * (1 - known)
    explained = (_SHARED - unknown) * shared**2 + (1 - _SHARED - unknown) * own**2
    return np.asarray(np.sqrt(1 - explained - 2 * unknown * shared * own))


def guarded(error: Array, nearness: Array) -> Array:
    """Lower a forecast only near a station: in full within 27 km, not at all beyond 51 km.

    Args:
        nearness: The highest `likeness` to any station.
    """
    return np.where(error < 0, error * np.clip((nearness - 0.5) / 0.2, 0, 1), error)


def distance_km(latitude: Values, longitude: Values, to_lat: Values, to_lon: Values) -> Array:
    """The chord between positions in degrees."""
    north, east = np.radians(to_lat - latitude), np.radians(to_lon - longitude)
    narrowing = np.cos(np.radians(latitude)) * np.cos(np.radians(to_lat))
    haversine = np.sin(north / 2) ** 2 + narrowing * np.sin(east / 2) ** 2
    return np.asarray(2 * _EARTH_RADIUS_KM * np.sqrt(haversine))


def _fading(hours: float, fade_hours: float) -> float:
    rest = np.exp(-HORIZON_HOURS / fade_hours) * hours / HORIZON_HOURS
    return max(float(np.exp(-hours / fade_hours) - rest), 0.0)
