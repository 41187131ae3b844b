"""The fields of each forecast dataset: their GRIB numbers, and their values in the storm."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from typing import Literal

import numpy as np

from opswind.demo.storm import Storm, Weather
from opswind.demo.terrain import Terrain
from opswind.physics.arrays import Array


@dataclass(frozen=True)
class StormStep:
    """One lead time, in hours, of one run."""

    storm: Storm
    terrain: Terrain
    run: datetime
    lead: int
    member: int = 0

    @property
    def time(self) -> datetime:
        return self.run + timedelta(hours=self.lead)

    @cached_property
    def weather(self) -> Weather:
        return self.storm.weather(self.terrain, self.time, run=self.run, member=self.member)

    @cached_property
    def gust(self) -> Array:
        if self.lead == 0:  # No window yet. A reader that believes it sees a calm.
            return np.zeros_like(self.terrain.land_fraction)
        return self.storm.hourly_gust(self.weather, self.time, self.run, self.member)


@dataclass(frozen=True)
class Field:
    code: int
    """In GRIB1 table 253."""
    number: tuple[int, int, int] | None
    """In GRIB2, or None if it is left out there."""
    level: int
    values: Callable[[StormStep], Array]
    window: Literal["instant", "max", "sum"] = "instant"
    level_type: int = 105
    """As in GRIB1."""
    bitmap: bool = False
    """Whether it has missing points, which are NaN in `values`."""


def wind(*heights: int) -> list[Field]:
    def component(height: int, axis: int) -> Field:
        number = 0, 2, 2 + axis
        return Field(33 + axis, number, height, lambda s: s.weather.components(height)[axis])

    return [component(height, axis) for height in heights for axis in (0, 1)]


def tke(*heights: int) -> list[Field]:
    def at(height: int) -> Field:
        return Field(200, (0, 19, 11), height, lambda s: s.weather.tke(height))

    return [at(height) for height in heights]


def _temperature(height: int) -> Field:
    return Field(11, (0, 0, 0), height, lambda s: s.weather.temperature(height))


def _heat_flux(step: StormStep) -> Array:
    mix = 0.8 * step.weather.showers + 0.2 * step.terrain.land_fraction
    return np.asarray(40 * mix * (3600 * step.lead))


GUST_COMPONENTS = [
    Field(162, (0, 2, 23), 10, lambda s: s.weather.components(10, s.gust)[0], "max"),
    Field(163, (0, 2, 24), 10, lambda s: s.weather.components(10, s.gust)[1], "max"),
]
GUST_SPEED = Field(228, (0, 2, 22), 10, lambda s: s.gust, "max")
LAND_FRACTION = Field(81, (2, 0, 0), 0, lambda s: s.terrain.land_fraction)

P1 = [
    Field(1, (0, 3, 0), 0, lambda s: s.weather.pressure),
    *map(_temperature, (0, 2, 50, 100, 200, 300)),
    *wind(10, 50, 100, 200, 300),
    Field(67, (0, 19, 3), 0, lambda s: s.weather.mixed_layer_depth),
    LAND_FRACTION,
    Field(122, (0, 0, 11), 0, _heat_flux, "sum"),
    *GUST_COMPONENTS,
]
