"""Sites just behind a coast, where wind off the sea has not yet slowed as the model has it."""

from collections.abc import Sequence

import numpy as np
from pyproj import Geod

from opswind.alerts.forecast.point_forecast import PointForecast
from opswind.alerts.places import SiteRow
from opswind.physics.arrays import Array
from opswind.physics.fetch import wind_behind_change
from opswind.physics.gusts import roughness_gust
from opswind.products.netcdf.reader import Product, Step

_SEA_ROUGHNESS = 0.001  # m, as in WR 2017-01 §4.4.
_OFFSHORE = 5000.0  # m. Two grid cells, so that the model's wind there is all the sea's.


class CoastalFetch:
    """For sites with `coast_km` and `coast_bearing`. The coast is taken to be straight."""

    def __init__(self, product: Product, sites: Sequence[SiteRow]) -> None:
        self._height, self._roughness, km, self._bearing, north, east = np.array(
            [
                (s.height, s.roughness_length, s.coast_km, s.coast_bearing, s.latitude, s.longitude)
                for s in sites
            ],
            float,
        ).T
        self._distance = km * 1000
        east, north, _ = Geod(ellps="WGS84").fwd(
            east.tolist(), north.tolist(), self._bearing.tolist(), self._distance + _OFFSHORE
        )
        height = np.maximum(self._height, product.heights[0])
        self._at_sea = PointForecast(product, np.array(north), np.array(east), height, 0)

    def speed(self, step: Step, variable: str) -> Array:
        """The sea's wind behind the change of roughness; missing where it is not off the sea."""
        onshore = np.cos(np.radians(self._at_sea.direction(step) - self._bearing))
        fetch = self._distance / np.where(onshore > 1e-3, onshore, np.nan)
        wind, gust = wind_behind_change(
            1.0,
            self._height,
            fetch,
            upwind_roughness=_SEA_ROUGHNESS,
            roughness_length=self._roughness,
        )
        at_sea = roughness_gust(1.0, self._height, _SEA_ROUGHNESS)
        ratio = gust / at_sea if variable == "gust" else wind
        return np.asarray(self._at_sea.speed(step, variable) * ratio)
