"""A low that crosses the North Sea, with a cold front and showers behind it.

It is drawn to look right, and solves no equation of motion: no skill may be judged on it.
"""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property

import numpy as np

from opswind.demo.terrain import KM_PER_DEGREE_EAST, KM_PER_DEGREE_NORTH, Terrain
from opswind.physics.arrays import Array, Values
from opswind.units import HOUR

_HOURS_TO_PEAK = 6
_ORIGIN = 52.3, 4.5
_TRACK_KM = 270.0  # North of the origin, at the peak.
_TRAVEL_KM_PER_HOUR = 52.0, 9.0
_RADIUS_KM = 270.0
_FREE_HEIGHT = 600.0  # Where the log profile meets the free wind.
_SHOWERS, _EDDIES, _RUN_ERROR = range(3)  # Streams of random numbers.


@dataclass(frozen=True)
class Weather:
    """The air above a terrain at one moment, in SI units. Heights are metres above ground."""

    terrain: Terrain
    free_speed: Array
    free_direction: Array
    showers: Array
    """From 0 to 1."""
    pressure: Array
    air_temperature: Array

    @cached_property
    def shear(self) -> Array:
        """dU/dln(z)."""
        return np.asarray(self.free_speed / np.log(_FREE_HEIGHT / self.terrain.roughness_length))

    @property
    def gust(self) -> Array:
        """At 10 m, if the weather stayed like this for an hour."""
        return np.asarray(self.speed(10) + 2.62 * self.shear * (1 + 0.45 * self.showers))

    @property
    def mixed_layer_depth(self) -> Array:
        return np.asarray(300 + 220 * self.shear + 500 * self.showers)

    def speed(self, height: Values) -> Array:
        return np.asarray(self.shear * np.log(height / self.terrain.roughness_length))

    def direction(self, height: Values) -> Array:
        """Degrees that the wind comes from. Friction backs it, most over land."""
        backing = 32 + 3 * np.log(self.terrain.roughness_length)
        return np.asarray((self.free_direction - backing * (1 - height / _FREE_HEIGHT)) % 360)

    def components(self, height: float, speed: Array | None = None) -> tuple[Array, Array]:
        """Eastward and northward parts of the wind, or of another speed along it."""
        speed = self.speed(height) if speed is None else speed
        angle = np.radians(self.direction(height), dtype=np.float32)
        return -speed * np.sin(angle), -speed * np.cos(angle)

    def tke(self, height: float) -> Array:
        at_ground = 0.45 * (self.shear * (1 + 0.45 * self.showers)) ** 2
        return np.asarray(at_ground * np.exp(-height / self.mixed_layer_depth))

    def temperature(self, height: float) -> Array:
        """Near neutral, with a surface a little warmer than the air under showers."""
        surface_excess = 1.5 * self.showers * math.exp(-height / 5)
        return np.asarray(self.air_temperature - 0.009 * height + surface_excess)


@dataclass(frozen=True)
class Storm:
    """The wind rises from `start`, peaks on the Dutch coast 6 hours later, and is over after 18.

    At strength 1 the gusts reach orange in any season. Strength 0 is a gentle breeze.
    """

    start: datetime
    strength: float = 1.0
    seed: int = 0

    @property
    def peak_time(self) -> datetime:
        return self.start + _HOURS_TO_PEAK * HOUR

    def weather(
        self, terrain: Terrain, time: datetime, *, run: datetime | None = None, member: int = 0
    ) -> Weather:
        """What happens, or what a run expects: that is more wrong the further it looks ahead."""
        late, north, stronger = self._errors(time, run, member)
        hours = (time - self.peak_time) / HOUR - late
        life = math.exp(-((hours / (7.5 if hours < 0 else 13)) ** 2))  # It deepens, then fills.
        strength = self.strength * life * (1 + stronger)
        x = (terrain.longitude - _ORIGIN[1]) * KM_PER_DEGREE_EAST - _TRAVEL_KM_PER_HOUR[0] * hours
        y = (terrain.latitude - _ORIGIN[0]) * KM_PER_DEGREE_NORTH - _TRAVEL_KM_PER_HOUR[1] * hours
        x, y = (x - 60).astype(np.float32), (y - _TRACK_KM - north).astype(np.float32)
        radius = np.hypot(x, y) / _RADIUS_KM
        core = np.exp((1 - radius**2) / 2)

        # The front trails south-west from the centre.
        behind = -x + 0.2 * y - 0.0003 * y**2
        southern = (1 - np.tanh(y / 100)) / 2
        cold = (1 + np.tanh(behind / 30)) / 2 * southern
        near = np.exp(-((radius / 2.4) ** 2))
        squall = np.exp(-((behind / 28) ** 2)) * southern * near
        cells = np.clip(self.pattern(_SHOWERS, x, y, hours / 3, km=70) - 0.5, 0, 1)
        showers = np.maximum(squall, cells * cold * near) * min(strength, 1)

        spin = 22 * strength * core / _RADIUS_KM
        u = 6 + 9 * strength * near - spin * y
        v = 2 + 4 * strength * near * (1 - 2 * cold) + spin * x
        eddies = 1 + 0.025 * self.pattern(_EDDIES, x, y, hours / 4, km=150)
        season = 283.5 - 6 * math.cos(2 * math.pi * (time.timetuple().tm_yday - 25) / 365)
        return Weather(
            terrain,
            free_speed=np.hypot(u, v) * eddies * (1 + 0.08 * showers),
            free_direction=np.degrees(np.arctan2(-u, -v)),
            showers=showers,
            pressure=101_300 - 2300 * strength * core - 40 * (terrain.latitude - _ORIGIN[0]),
            air_temperature=season
            - 0.6 * (terrain.latitude - _ORIGIN[0])
            + strength * near * (2 - 5 * cold),
        )

    def hourly_gust(self, now: Weather, time: datetime, run: datetime, member: int = 0) -> Array:
        """The model's gust: the highest in the hour that ends with `now`."""
        earlier = (
            self.weather(now.terrain, time - timedelta(minutes=minutes), run=run, member=member)
            for minutes in (20, 40)
        )
        return np.asarray(np.max([now.gust, *(weather.gust for weather in earlier)], axis=0))

    def random(self, *stream: int) -> np.random.Generator:
        """The same numbers for the same seed and stream."""
        return np.random.default_rng([self.seed, *stream])

    def pattern(self, stream: int, x: Array, y: Array, phase: float, *, km: float) -> Array:
        """A smooth field of unit variance and wavelengths near `km`, that shifts with `phase`."""
        count, total = 12, np.zeros_like(x)
        for angle, size, shift, drift in self.random(stream).random((count, 4)).tolist():
            number, heading = 2 * math.pi / (km * (0.6 + 1.2 * size)), 2 * math.pi * angle
            along = x * (number * math.cos(heading)) + y * (number * math.sin(heading))
            total += np.cos(along + 2 * math.pi * shift + (0.5 + drift) * phase)
        return total * math.sqrt(2 / count)

    def _errors(self, time: datetime, run: datetime | None, member: int) -> tuple[float, ...]:
        """Hours late, kilometres too far north, and the fraction too strong."""
        if run is None:
            return 0.0, 0.0, 0.0
        growth = (1 + max((time - run) / HOUR, 0) / 6) * (2 if member else 1)
        draws = self.random(_RUN_ERROR, int(run.timestamp()), member).uniform(-1, 1, 3)
        return tuple((draws * (0.2, 7.0, 0.01) * growth).tolist())
