"""The mean wind at 100 m and the effective roughness (KNMI TR-351)."""

from dataclasses import dataclass

import numpy as np

from opswind.physics.arrays import Array
from opswind.physics.atlas import effective_roughness, mean_wind_uncertainty
from opswind.products.atlas.gust_climate import COMPLETE
from opswind.products.atlas.hours import MEAN_HEIGHT, ROUGHNESS_HEIGHTS, Layer
from opswind.products.atlas.month import Month, hours_in

YEARS_FOR_SPREAD = 3
STRONG_HOURS_NEEDED = 10


@dataclass(frozen=True)
class WindMaps:
    mean: Array
    """Of the complete years; where there is none, of all hours."""
    years: Array
    spread: Array
    uncertainty: Array
    roughness: dict[float, Array]


class _Mean:
    def __init__(self, shape: tuple[int, ...]) -> None:
        self.total, self.count = np.zeros(shape), np.zeros(shape)

    def add(self, month: Month, layer: Layer) -> None:
        if tally := month.tallies.get(layer):
            self.total += tally.values
            self.count += tally.count

    def value(self, fewest: float = 1) -> Array:
        return np.asarray(self.total / np.where(self.count >= fewest, self.count, np.nan))


class WindClimate:
    """Takes a record month by month, oldest first."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self._shape = shape
        self._year: np.datetime64 | None = None
        self._this_year, self._all_hours, self._yearly = _Mean(shape), _Mean(shape), _Mean(shape)
        self._squares = np.zeros(shape)
        self._strong = {height: (_Mean(shape), _Mean(shape)) for height in ROUGHNESS_HEIGHTS}

    def add(self, month: Month) -> None:
        if (year := month.start.astype("M8[Y]")) != self._year:
            self._close_year()
            self._year = year
        for mean in (self._this_year, self._all_hours):
            mean.add(month, Layer("speed", MEAN_HEIGHT))
        for height, (speed, shear) in self._strong.items():
            speed.add(month, Layer("strong speed", height))
            shear.add(month, Layer("strong shear", height))

    def maps(self) -> WindMaps:
        self._close_year()
        years, mean = self._yearly.count, self._yearly.value()
        enough = np.where(years >= YEARS_FOR_SPREAD, years, np.nan)
        spread = np.sqrt(np.maximum(self._squares - enough * mean**2, 0) / (enough - 1))
        roughness = {
            height: effective_roughness(speed.value(STRONG_HOURS_NEEDED), shear.value(), height)
            for height, (speed, shear) in self._strong.items()
        }
        mean = np.where(years > 0, mean, self._all_hours.value())
        return WindMaps(mean, years, spread, mean_wind_uncertainty(spread, enough), roughness)

    def _close_year(self) -> None:
        if self._year is not None:
            mean = self._this_year.value(COMPLETE * hours_in(self._year))
            self._yearly.count += ~np.isnan(mean)
            self._yearly.total += np.nan_to_num(mean)
            self._squares += np.nan_to_num(mean) ** 2
        self._this_year = _Mean(self._shape)
