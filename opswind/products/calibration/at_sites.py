"""What sites have learned from their own sensors: each is a network of one, at its own height."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from functools import cache

import numpy as np
from pydantic import BaseModel

from opswind.physics.arrays import Array
from opswind.physics.correction import corrected_gust, fading, lone_station, own_fading
from opswind.products.calibration.calibration import Adjustment, Occasion
from opswind.products.calibration.predictors import Predictors
from opswind.products.calibration.regression import Regression
from opswind.units import HOUR


class LatestError(BaseModel):
    time: datetime
    method: str
    error: float
    """As `gust_error`, of what the regression left."""


class SiteCalibration(BaseModel):
    regression: Regression | None = None
    latest: LatestError | None = None


class AtSites:
    """Many at once. The regressions are stacked, so that each coefficient is an array by site."""

    def __init__(self, keys: Sequence[str], learned: Mapping[str, SiteCalibration], land: Array):
        self._keys, self._land = keys, land
        self._learned = [learned.get(key) or SiteCalibration() for key in keys]
        self._stacked = cache(self._stack)

    def adjustment(
        self, predictors: Predictors, occasion: Occasion, direction: Array
    ) -> tuple[Adjustment, Array]:
        """Also how far it replaces the calibration by the stations, from 0 to 1."""
        gust, regression = predictors.gust, self._stacked(occasion.method)
        given, trust = (predictors, self._land, occasion.lead_hours), regression.trust
        own = regression.own_bias(predictors, self._keys, direction)
        shift = trust.shared * regression.shared_bias(*given) + trust.own * own
        rows = (_faded(site.latest, occasion) for site in self._learned)
        error, shared, alone = np.transpose(list(rows))
        error, narrowing = lone_station(error, shared, alone)
        shift = corrected_gust(np.maximum(gust.mean + shift, 0), error) - gust.mean
        spread = np.exp(regression.log_spread(*given)) * narrowing
        found = Adjustment.of(shift, spread, gust.newest, regression.verified(self._land))
        return found, 1 - (1 - np.maximum(trust.shared, trust.own)) * (1 - shared)

    def _stack(self, method: str) -> Regression:
        each = [site.regression for site in self._learned]
        return Regression.stacked([own if own and own.method == method else None for own in each])


def _faded(latest: LatestError | None, occasion: Occasion) -> tuple[float, float, float]:
    if latest is None or latest.method != occasion.method:
        return 0.0, 0.0, 0.0
    # What is left of the present hour is a forecast too, and never certain.
    hours = max(abs(occasion.end - latest.time) / HOUR, 0.5)
    return latest.error, fading(hours), own_fading(hours)
