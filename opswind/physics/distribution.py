"""The predictive distribution of a speed, and the spread that a raw forecast has."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from opswind.physics.arrays import Array, Values

SCALE_PER_DEVIATION = 3**0.5 / np.pi
_DOUBLING_SPEED = 15.0  # m/s
# Fitted by validation/calibration_scales.py.
_GUST_ERROR, _WIND_ERROR, _GROWTH_PER_HOUR = 0.07, 0.06, 0.0044


@dataclass(frozen=True)
class Distribution:
    """Logistic, in m/s, with all that lies below zero counted as zero.

    Its tails are heavier than the normal distribution's, as those of forecast errors are.
    """

    median: Array
    deviation: Array

    def probability(self, threshold: Values) -> Array:
        """That it is reached. Nil for an infinite one."""
        return _logistic((self.median - threshold) / self._scale)

    def quantile(self, share: float) -> Array:
        return np.maximum(self.median + self._scale * float(np.log(share / (1 - share))), 0)

    @property
    def interval(self) -> tuple[Array, Array]:
        """The central 80%."""
        return self.quantile(0.1), self.quantile(0.9)

    def crps(self, observed: Array) -> Array:
        """The continuous ranked probability score (Jordan, Krüger and Lerch, 2019)."""
        error, zero = (observed - self.median) / self._scale, -self.median / self._scale
        below_zero = _softplus(zero) - _logistic(zero)
        return np.asarray(self._scale * (error + 2 * _softplus(-error) - 1 - below_zero))

    @property
    def _scale(self) -> Array:
        return self.deviation * SCALE_PER_DEVIATION


def error_scale(speed: Array) -> Array:
    """Forecast errors are in proportion to this, m/s: twice as large at 15 m/s as in a calm."""
    return speed + _DOUBLING_SPEED


def raw_deviation(speed: Array, lead_hours: Values, *, of_gust: bool = True) -> Array:
    """The root-mean-square error to expect of a model that has not been verified here, m/s."""
    share = (_GUST_ERROR if of_gust else _WIND_ERROR) * (1 + _GROWTH_PER_HOUR * lead_hours)
    return error_scale(speed) * share


def _logistic(value: Array) -> Array:
    return np.asarray(0.5 + 0.5 * np.tanh(value / 2))


def _softplus(value: Array) -> Any:
    return np.maximum(value, 0) + np.log1p(np.exp(-np.abs(value)))
