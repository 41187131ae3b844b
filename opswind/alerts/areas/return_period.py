"""How rare a forecast storm is: at the station under its warning where it is rarest."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np
import shapely

from opswind.alerts.forecast.lagged_ensemble import LaggedEnsemble
from opswind.alerts.forecast.lifecycle import Draft
from opswind.alerts.forecast.point_forecast import GroundForecast
from opswind.alerts.outlook import Interval
from opswind.alerts.warning import WindWarning
from opswind.physics.arrays import Array
from opswind.products.extremes.return_periods import ReturnLevels
from opswind.products.sampling.bilinear import Points
from opswind.products.stations.metadata import StationList
from opswind.products.verification.forecast_at_stations import positions, stations_inside


class AreaRarity:
    def __init__(
        self, ensemble: LaggedEnsemble, stations: StationList, levels: ReturnLevels, km: float
    ) -> None:
        product, steps = ensemble.product, ensemble.steps
        fitted = [s for s in stations_inside(product, stations) if s.id in levels.curves]
        self._ids, self._levels = [station.id for station in fitted], levels
        self._latitude, self._longitude = positions(fitted)
        self._points = Points(product.grid, self._latitude, self._longitude)
        self._ground = GroundForecast(ensemble, self._latitude, self._longitude, km)
        self._steps = {step.time: step for step in steps}
        self._height = product.height_near(10)
        self._gusts: dict[datetime, Array] = {}

    def added_to(self, draft: Draft) -> Draft:
        """Only the gust at 10 m has a record, so warnings of anything else stay as they are."""

        def with_rarity(episode: Sequence[Interval]) -> WindWarning:
            warning = draft(episode)
            if not self._ids or (warning.variable, warning.height) != ("gust", self._height):
                return warning
            inside = np.zeros(len(self._ids), bool)
            for area in warning.areas:
                shape = shapely.geometry.shape(area.geometry)
                inside |= shapely.intersects_xy(shape, self._longitude, self._latitude)
            peaks = np.fmax.reduce(
                [self._at_stations(interval.peak_time or interval.end) for interval in episode]
            )
            gusts = {self._ids[i]: round(float(peaks[i]), 2) for i in np.flatnonzero(inside)}
            return warning.model_copy(update={"rarity": self._levels.rarest(gusts)})

        return with_rarity

    def _at_stations(self, time: datetime) -> Array:
        if time not in self._gusts:
            step = self._steps[time]
            raw = self._points.sample(step.field("gust", self._height))
            self._gusts[time] = raw + self._ground.adjustment(step).safe_shift
        return self._gusts[time]
