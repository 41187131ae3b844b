"""A calibration applied to one step at its stations."""

from functools import cached_property

import numpy as np

from opswind.physics.arrays import Array
from opswind.physics.correction import gust_error
from opswind.products.calibration.calibration import (
    Adjustment,
    Calibration,
    LocalCalibration,
    Occasion,
    Prediction,
)
from opswind.products.calibration.correction import Correction
from opswind.products.calibration.influence import Positions
from opswind.products.calibration.regression import Regression
from opswind.products.stations.metadata import StationList
from opswind.products.verification.forecast_at_stations import StationStep, positions


class AtStations:
    def __init__(self, step: StationStep, stations: StationList) -> None:
        self.step, self._stations = step, stations
        self.occasion = Occasion(step.reference_time, step.end, step.best_method)
        self.predictors = step.as_predictors()

    @cached_property
    def places(self) -> Positions:
        """A station that has left the list since the run came lies far from all others."""
        known = positions([self._stations[id] for id in self.step.stations])
        return Positions(*np.nan_to_num([*known, self.step.land]))

    def raw(self) -> Prediction:
        return self._predict(Adjustment())

    def own(self, calibration: Calibration) -> Prediction:
        """With each station's own shelter and latest error."""
        local, step = LocalCalibration(calibration, self.places), self.step
        given = self.predictors, self.occasion, step.stations, step.direction
        return self._predict(local.at_stations(*given))

    def on_grid(self, calibration: Calibration) -> Prediction:
        """What warnings take for these places."""
        local = LocalCalibration(calibration, self.places)
        return self._predict(local.anywhere(self.predictors, self.occasion))

    def correction(self, regression: Regression | None, observed: Array) -> Correction | None:
        """From what the regression left of this step's errors."""
        errors = gust_error(observed, self.own(Calibration(regression)).distribution.median)
        step = self.step
        return Correction.fit(step.end, step.best_method, step.stations, self.places, errors)

    def _predict(self, adjustment: Adjustment) -> Prediction:
        return Prediction.of(self.predictors.gust, self.occasion.lead_hours, adjustment)
