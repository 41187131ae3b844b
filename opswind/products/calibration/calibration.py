"""One distribution for each place and step, from the ensemble and all that has been observed.

The raw forecast is the ensemble's mean with the spread that any model has. The regression moves
and narrows that by the errors of the past, and the correction by those of the last hour.
"""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from opswind.physics.arrays import Array, Values
from opswind.physics.correction import corrected_gust, guarded, own_fading, remaining_deviation
from opswind.physics.distribution import Distribution
from opswind.products.calibration.correction import Correction
from opswind.products.calibration.influence import GridPoints, Influence, Positions
from opswind.products.calibration.predictors import Moments, Predictors
from opswind.products.calibration.regression import Regression
from opswind.units import HOUR

_AWAY_FROM_STATIONS = 0.05  # Added to the logarithm of the spread, for the unknown shelter.
_TAPER = 3.0  # m/s


class Occasion(NamedTuple):
    """Which gust is forecast."""

    reference_time: datetime
    end: datetime
    method: str

    @property
    def lead_hours(self) -> float:
        return (self.end - self.reference_time) / HOUR


class Adjustment(NamedTuple):
    """What the observations do to a raw forecast. By default, nothing."""

    shift: Values = 0.0
    """Of the median, m/s."""
    safe_shift: Values = 0.0
    """The same, but it lowers nothing at speeds that have not been verified."""
    spread: Values = 1.0

    @classmethod
    def of(cls, shift: Values, spread: Values, gust: Array, verified: Values) -> Self:
        evidence = np.clip((verified - gust) / _TAPER, 0, 1)
        return cls(shift, np.maximum(shift, shift * evidence), spread)

    def carried(self, *, aloft: Any, factor: Values = 1.0) -> Self:
        """No station measures aloft. What the ground gains is carried up, and nothing is taken."""
        shift, safe = (np.where(aloft, np.fmax(own, 0), own) * factor for own in self[:2])
        return type(self)(shift, safe, np.where(aloft, np.float32(1), self.spread))


class Prediction(NamedTuple):
    value: Array
    """The newest run's speed with the safe shift. By default it warns, whatever the odds."""
    distribution: Distribution

    @classmethod
    def of(
        cls, moments: Moments, lead_hours: float, adjustment: Adjustment, *, of_gust: bool = True
    ) -> Self:
        deviation = moments.raw_deviation(lead_hours, of_gust=of_gust) * adjustment.spread
        median = np.maximum(moments.mean + adjustment.shift, 0)
        value = np.maximum(moments.newest + adjustment.safe_shift, 0)
        return cls(value, Distribution(median, deviation))


@dataclass(frozen=True)
class Calibration:
    regression: Regression | None = None
    correction: Correction | None = None

    def regression_for(self, occasion: Occasion) -> Regression | None:
        fits = self.regression and self.regression.method == occasion.method
        return self.regression if fits else None

    def share(self, occasion: Occasion) -> float:
        """Of the correction."""
        return self.correction.share(occasion.end, occasion.method) if self.correction else 0.0

    def affects(self, occasion: Occasion) -> bool:
        return bool(self.regression_for(occasion) or self.share(occasion))

    def label(self, occasion: Occasion) -> str | None:
        """What to call the method of a gust that it has moved."""
        if self.share(occasion):
            return "corrected"
        regression = self.regression_for(occasion)
        return "calibrated" if regression and regression.trust.shared else None


class LocalCalibration:
    """A calibration at some places."""

    def __init__(self, calibration: Calibration, places: Positions | GridPoints) -> None:
        self._calibration, self._places = calibration, places

    def anywhere(self, predictors: Predictors, occasion: Occasion) -> Adjustment:
        """For places that are no stations."""
        shift: Values = 0.0
        log_spread: Values = 0.0
        if regression := self._calibration.regression_for(occasion):
            given = predictors, self._places.land, occasion.lead_hours
            shift = regression.trust.shared * self._support * regression.shared_bias(*given)
            log_spread = self._support * (regression.log_spread(*given) + _AWAY_FROM_STATIONS)
        return self._corrected(predictors, occasion, shift, log_spread, None)

    def at_stations(
        self, predictors: Predictors, occasion: Occasion, stations: list[str], direction: Array
    ) -> Adjustment:
        """With each station's own parts. One that is new to the regression has none of those."""
        shift: Values = 0.0
        log_spread: Values = 0.0
        if regression := self._calibration.regression_for(occasion):
            given, trust = (predictors, self._places.land, occasion.lead_hours), regression.trust
            known = np.array([station in regression.own for station in stations])
            support = np.where(known, 1, self._support)
            own = regression.own_bias(predictors, stations, direction)
            shift = trust.shared * support * regression.shared_bias(*given) + trust.own * own
            log_spread = support * (regression.log_spread(*given) + _AWAY_FROM_STATIONS * ~known)
        return self._corrected(predictors, occasion, shift, log_spread, stations)

    def _corrected(
        self,
        predictors: Predictors,
        occasion: Occasion,
        shift: Values,
        log_spread: Values,
        stations: list[str] | None,
    ) -> Adjustment:
        gust, correction = predictors.gust, self._calibration.correction
        spread = np.exp(log_spread) if np.ndim(log_spread) else 1.0
        if correction and (share := self._calibration.share(occasion)):
            error = share * self._shared_error
            left: Values = 0.0
            if stations:
                own = np.array([correction.own.get(station, np.nan) for station in stations])
                left = own_fading((occasion.end - correction.time) / HOUR) * np.isfinite(own)
                error = error + left * np.nan_to_num(own)
            shift = corrected_gust(np.maximum(gust.mean + shift, 0), error) - gust.mean
            spread = spread * remaining_deviation(self._latest.squares, share, left)
        regression = self._calibration.regression_for(occasion)
        verified = regression.verified(self._places.land) if regression else 0.0
        return Adjustment.of(shift, spread, gust.newest, verified)

    @cached_property
    def _support(self) -> Array:
        """How far the regression holds: not on one station's word, and not far from any."""
        assert self._calibration.regression
        found = self._places.influence(self._calibration.regression.anchors)
        return np.clip((found.alike_total - 1) / 2, 0, 1)

    @cached_property
    def _latest(self) -> Influence:
        assert self._calibration.correction
        return self._places.influence(self._calibration.correction.anchors)

    @cached_property
    def _shared_error(self) -> Array:
        return guarded(self._latest.total, self._latest.nearness)
