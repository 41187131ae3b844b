"""What the model says of one step, and the terms that the regression makes of it."""

from typing import Any, NamedTuple, Self

import numpy as np

from opswind.physics.arrays import Array, Values
from opswind.physics.distribution import error_scale, raw_deviation

_USUAL_SPEED, _STRONG_SPEED = 12.0, 15.0  # m/s
_GUST_FACTOR = 1.45
_LARGEST_DEPARTURE = 0.2  # Of the error scale. Beyond that there are too few pairs.


class Moments(NamedTuple):
    """Of the time-lagged ensemble, m/s. All are missing where `newest` is."""

    newest: Array
    """The newest run's first member, at the point itself."""
    mean: Array
    deviation: Array

    @classmethod
    def of_sums(cls, newest: Array, count: Array, total: Array, squares: Array) -> Self:
        mean = total / count
        return cls(newest, mean, np.sqrt(np.maximum(squares / count - mean * mean, 0)))

    def raw_deviation(self, lead_hours: Values, *, of_gust: bool = True) -> Array:
        """With the error that all members have in common."""
        common = raw_deviation(self.mean, lead_hours, of_gust=of_gust)
        return np.asarray(np.sqrt(common**2 + self.deviation**2))


class Predictors(NamedTuple):
    """At 10 m, in m/s. What is missing of the last three counts as agreeing with the gust."""

    gust: Moments
    wind: Array
    """The mean wind during the step."""
    before: Array
    """The gust of the step before. With `after`, it allows for errors of timing."""
    after: Array

    def bias_terms(self, strongest: float = np.inf) -> list[Any]:
        """Beyond the `strongest` gust that was verified, the bias grows no further."""
        speed = np.minimum(self.gust.mean, strongest)
        return [
            1.0,
            speed - _USUAL_SPEED,
            np.maximum(speed - _STRONG_SPEED, 0),
            self._departure(_GUST_FACTOR * self.wind),
            (self._departure(self.before) + self._departure(self.after)) / 2,
            self._departure(self.gust.mean),
        ]

    def station_terms(self, direction: Array, strongest: float = np.inf) -> list[Any]:
        """A station's shelter grows with the wind, and varies with its direction in radians."""
        speed = np.minimum(self.gust.mean, strongest)
        waves = [wave(n * direction) for n in (1, 2) for wave in (np.cos, np.sin)]
        growth = (speed + 5) / (_USUAL_SPEED + 5)
        return [1.0, speed - _USUAL_SPEED, *(growth * np.nan_to_num(wave) for wave in waves)]

    def spread_terms(self, land: Array, lead_hours: Values) -> list[Any]:
        """Each varies by about one."""
        scale = error_scale(self.gust.mean)
        change = np.abs(self._departure(self.before)) + np.abs(self._departure(self.after))
        return [
            *modifiers(land, lead_hours),
            np.log(scale / (_USUAL_SPEED + 15)) * 2,
            change / scale * 8 - 0.5,
            2 * self.gust.deviation / self.gust.raw_deviation(lead_hours),
        ]

    def _departure(self, values: Array) -> Array:
        limit = _LARGEST_DEPARTURE * error_scale(self.gust.mean)
        departure = np.minimum(np.maximum(values - self.gust.newest, -limit), limit)
        departure[np.isnan(departure)] = 0
        return np.asarray(departure)


def modifiers(land: Array, lead_hours: Values) -> list[Any]:
    """Each term has a coefficient for each of these."""
    lead = np.log1p(lead_hours / 6) - 1
    return [1.0, land - 0.5, lead if np.ndim(lead) else float(lead)]


def weighted_sum(coefficients: Any, terms: list[Any]) -> Any:
    return sum(own * term for own, term in zip(coefficients, terms, strict=True))
