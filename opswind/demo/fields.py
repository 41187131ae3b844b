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


def _filler(low: float, high: float) -> Callable[[StormStep], Array]:
    """For what only has to be skipped: values in a fitting range, that take up their bytes."""

    def values(step: StormStep) -> Array:
        mix = 0.8 * step.weather.showers + 0.2 * step.terrain.land_fraction
        return np.asarray(low + (high - low) * mix)

    return values


def _patches(low: float, high: float) -> Callable[[StormStep], Array]:
    def values(step: StormStep) -> Array:
        present = np.sin(3 * step.terrain.longitude + 5 * step.terrain.latitude + step.lead) > 0.7
        return np.where(present, _filler(low, high)(step), np.nan)

    return values


def _summed(low: float, high: float) -> Callable[[StormStep], Array]:
    """Of a rate per second, since the start of the run."""
    return lambda step: _filler(low, high)(step) * (3600 * step.lead)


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
    Field(122, (0, 0, 11), 0, _summed(0, 40), "sum"),
    *GUST_COMPONENTS,
]
# These bring P1 to KNMI's number of messages and its size. Beyond the soil temperatures, the
# choice is plausible rather than taken from a real file.
P1_REST = [
    *(Field(11, None, level, _filler(278, 281)) for level in (800, 801, 802)),
    Field(1, (0, 3, 1), 0, lambda s: s.weather.pressure, level_type=103),
    Field(17, (0, 0, 6), 2, lambda s: s.weather.temperature(2) - 3),
    Field(20, (0, 19, 0), 0, _filler(30_000, 2000)),
    Field(52, (0, 1, 1), 2, _filler(0.7, 1)),
    Field(66, (0, 1, 11), 0, _filler(0, 0.001)),
    *(
        Field(code, (0, 6, number), 0, _filler(0.3, 1))
        for code, number in ((71, 1), (73, 3), (74, 4), (75, 5))
    ),
    *(
        Field(code, number, 0, _summed(0, 50), "sum")
        for code, number in ((111, (0, 4, 9)), (112, (0, 5, 5)), (117, (0, 4, 3)))
    ),
    Field(132, (0, 0, 10), 0, _summed(10, 80), "sum"),
    Field(61, (0, 1, 52), 0, _summed(0, 1e-3), "sum"),
    *(
        field
        for code, number in ((181, (0, 1, 65)), (184, (0, 1, 66)), (201, (0, 1, 75)))
        for field in (
            Field(code, number, 0, _filler(0, 1e-3)),
            Field(code, number, 0, _summed(0, 1e-3), "sum"),
        )
    ),
    Field(54, (0, 1, 3), 0, _filler(10, 25), level_type=200),
    Field(58, (0, 6, 0), 0, _patches(0, 0.2), level_type=200, bitmap=True),
    Field(186, (0, 6, 11), 0, _patches(1500, 300), level_type=200, bitmap=True),
    Field(187, (0, 6, 12), 0, _patches(2000, 7000), level_type=200, bitmap=True),
]
