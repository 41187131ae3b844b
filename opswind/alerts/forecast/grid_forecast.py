"""The predictive distribution at each grid point, for one variable and height."""

from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from opswind.alerts.forecast.lagged_ensemble import LaggedEnsemble, departures, neighbour_steps
from opswind.physics.arrays import Array
from opswind.physics.sea import is_water
from opswind.products.calibration.calibration import Adjustment, LocalCalibration, Prediction
from opswind.products.calibration.influence import GridPoints
from opswind.products.calibration.predictors import Moments
from opswind.products.coast import land_fraction, smooth_land
from opswind.products.netcdf.reader import Step


class GridForecast:
    """Goes through the members one field at a time."""

    def __init__(self, ensemble: LaggedEnsemble, variable: str, height: float, km: float) -> None:
        self._ensemble, self._variable, self._height = ensemble, variable, height
        self._grid = ensemble.product.grid
        self._steps = neighbour_steps(self._grid, km)
        self.land = land_fraction(ensemble.product)
        self._wet = is_water(self.land)

    def predict(self, step: Step) -> tuple[Prediction, Array]:
        """Also the speed of the strongest member, with the same safe shift."""
        ensemble, of_gust = self._ensemble, self._variable == "gust"
        moments, strongest = self._moments(step, self._height)
        occasion, adjustment = ensemble.occasion(step), Adjustment()
        if of_gust and ensemble.calibration.affects(occasion):
            ground, aloft = ensemble.ground, self._height != ensemble.ground
            gust = self._moments(step, ground)[0] if aloft else moments
            predictors = ensemble.predictors(step, gust, lambda own, name: own.field(name, ground))
            adjustment = self._calibration.anywhere(predictors, occasion)
            adjustment = adjustment.carried(aloft=True) if aloft else adjustment
            strongest = strongest + adjustment.safe_shift
        return Prediction.of(moments, occasion.lead_hours, adjustment, of_gust=of_gust), strongest

    @cached_property
    def _calibration(self) -> LocalCalibration:
        points = GridPoints(self._grid, smooth_land(self._ensemble.product))
        return LocalCalibration(self._ensemble.calibration, points)

    @cached_property
    def _points_around(self) -> Array:
        return self._sum_around(np.ones(self._grid.shape, np.float32))

    def _moments(self, step: Step, height: float) -> tuple[Moments, Array]:
        newest = strongest = step.field(self._variable, height)
        sums: list[Any] = [0.0, 0.0, 0.0]  # Of the weights, the speeds and their squares.
        for weight, other, _ in self._ensemble.of(step, self._variable):
            first = newest if other is step else other.field(self._variable, height)
            members, own = 0, [0.0, 0.0, 0.0]
            further = departures(other) if self._variable == "gust" else ()
            for field in chain([first], (np.add(first, by, out=by) for by in further)):
                members += 1
                strongest = field if field is newest else np.fmax(strongest, field)
                known: Any = 1.0
                if np.isnan(field.max()):
                    known, field = np.float32(1) - np.isnan(field), np.nan_to_num(field)
                own = [own[0] + known, own[1] + field, own[2] + field * field]
            sums = [total + weight / members * part for total, part in zip(sums, own, strict=True)]
        if np.ndim(sums[0]):
            count = np.where(np.isnan(newest), np.float32("nan"), self._sum_around(sums[0]))
        else:
            count = self._points_around * sums[0]
        total, squares = self._sum_around(sums[1]), self._sum_around(sums[2])
        return Moments.of_sums(newest, count, total, squares), strongest

    def _sum_around(self, field: Array) -> Array:
        """Over each point and those around it that have its surface, as `PointForecast` does."""
        on_water = field * self._wet
        result = _sum_of_nine(field - on_water, *self._steps)
        np.copyto(result, _sum_of_nine(on_water, *self._steps), where=self._wet)
        return result


def _sum_of_nine(field: Array, down: int, right: int) -> Array:
    rows = field.copy()
    if down:
        rows[down:] += field[:-down]
        rows[:-down] += field[down:]
    result = rows.copy()
    if right:
        result[:, right:] += rows[:, :-right]
        result[:, :-right] += rows[:, right:]
    return result
