"""One step's fields, decoded when they are first asked for."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from opswind.errors import InputError
from opswind.physics.arrays import Array, Values
from opswind.physics.profiles import (
    STANDARD_PRESSURE,
    STANDARD_TEMPERATURE,
    height_of_pressure,
)
from opswind.readers.grib.headers import GribError
from opswind.readers.grib.index import Message
from opswind.readers.grib.parameters import GUST_FIELDS
from opswind.readers.grib.values import decode
from opswind.readers.grids import Grid

# Outside these, a value is a missing-data marker that came without its bitmap.
_POSSIBLE = {
    "land_fraction": (-0.01, 1.01),
    "mixed_layer_depth": (0.0, 9000.0),
    "pressure": (20_000.0, 120_000.0),
    "roughness": (0.0, 100.0),
    "temperature": (150.0, 370.0),
    "tke": (-1.0, 1000.0),
}
_POSSIBLE_WIND = (-200.0, 200.0)


@dataclass(frozen=True)
class LevelField:
    """A field at one level."""

    nominal_height: float
    height: Values
    """Above the ground, m: a field where the level follows pressure."""
    values: Array


class ModelGust(NamedTuple):
    values: Array
    window: int
    instant: bool


class StepFields:
    """The fields of one valid time and one ensemble member: the lowest, unless another is named."""

    def __init__(self, messages: list[Message], grid: Grid, member: int | None = None) -> None:
        self.grid = grid
        windy = [m for m in messages if m.header.field in {"u", *GUST_FIELDS}] or messages
        self.members = sorted({message.header.member or 0 for message in windy})
        self.valid_time = messages[0].header.valid_time
        chosen = self.members[0] if member is None else member
        self._messages = [m for m in messages if m.header.member in (chosen, None)]

    def surface(self, field: str) -> Array | None:
        found = [m for m in self._named(field) if m.header.level_kind == "surface"]
        return self._decode(found[0]) if found else None

    def profile(self, field: str, top: float) -> list[LevelField]:
        """A field's levels from the ground up to the first at or above `top`."""
        return [self._level(message) for message in _up_to(self._named(field), top)]

    def wind(self, top: float) -> tuple[list[LevelField], list[LevelField]]:
        """As `profile`, for the levels that have both u and v."""
        vs = {message.key[1:3]: message for message in self._named("v")}
        us = _up_to([message for message in self._named("u") if message.key[1:3] in vs], top)
        return [self._level(u) for u in us], [self._level(vs[u.key[1:3]]) for u in us]

    @property
    def winds_follow_grid(self) -> bool:
        return any(message.winds_follow_grid for message in self._named("u"))

    def gust(self) -> ModelGust | None:
        """The model's own 10 m gust; that with the shortest window, if there are more."""
        gusts = [m for m in self._messages if m.header.field in GUST_FIELDS]
        for window in sorted({message.header.window for message in gusts}):
            named = {m.header.field: m for m in gusts if m.header.window == window}
            instant = any(message.header.instant for message in named.values())
            if "gust" in named:
                return ModelGust(self._decode(named["gust"]), window, instant)
            if len(named) == 2:
                u, v = self._decode(named["gust_u"]), self._decode(named["gust_v"])
                return ModelGust(np.sqrt(u * u + v * v), window, instant)
        return None

    def _named(self, field: str) -> list[Message]:
        return [message for message in self._messages if message.header.field == field]

    def _level(self, message: Message) -> LevelField:
        height: Values = message.height
        if message.header.hybrid:
            a, b = message.header.hybrid
            pressure, temperature = self._ground
            height = height_of_pressure(
                a + b * pressure, surface_pressure=pressure, surface_temperature=temperature
            )
            height = height if height.ndim else float(height)
        return LevelField(message.height, height, self._decode(message))

    @cached_property
    def _ground(self) -> tuple[Values, Values]:
        """Pressure and air temperature at the ground, standard where the file has none."""
        pressure = self.surface("pressure")
        lowest = _up_to(self._named("temperature"), 0)
        near = lowest and lowest[0].height < 50
        return (
            STANDARD_PRESSURE
            if pressure is None
            else np.nan_to_num(pressure, nan=STANDARD_PRESSURE),
            np.nan_to_num(self._decode(lowest[0]), nan=STANDARD_TEMPERATURE)
            if near
            else STANDARD_TEMPERATURE,
        )

    def _decode(self, message: Message) -> Array:
        rows, columns = self.grid.shape
        try:
            values = decode(message.read(), rows * columns)
        except GribError as error:
            raise InputError(message.file, str(error)) from None
        least, most = _POSSIBLE.get(message.header.field, _POSSIBLE_WIND)
        if not (least <= values.min() and values.max() <= most):
            values[(values < least) | (values > most)] = np.nan
        if message.columns_first:
            return np.ascontiguousarray(values.reshape(columns, rows).T)
        return values.reshape(rows, columns)


def _up_to(messages: list[Message], top: float) -> list[Message]:
    """Fixed heights, and hybrid levels above them, so that the two kinds never cross."""
    fixed = [m for m in messages if m.header.level_kind == "height"]
    ceiling = 1.25 * max((m.height for m in fixed), default=0)
    hybrid = [m for m in messages if m.header.level_kind == "hybrid" and m.height > ceiling]
    rising = sorted(fixed + hybrid, key=lambda message: message.height)
    below = sum(m.height < top * (1.15 if m.header.hybrid else 1) for m in rising)
    return rising[: max(below + 1, 2 if top else 1)]
