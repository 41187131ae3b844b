"""One step's fields, decoded when they are first asked for."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from opswind.physics.arrays import Array, Values
from opswind.physics.profiles import (
    STANDARD_PRESSURE,
    STANDARD_TEMPERATURE,
    height_of_pressure,
    wind_components,
)
from opswind.readers.crop import window_of
from opswind.readers.grib.message import Message
from opswind.readers.grib.parameters import EARLIER, GUST_FIELDS, WIND_FIELDS
from opswind.readers.grids import Grid

# Outside these, a value is a missing-data marker that came without its bitmap.
_POSSIBLE = {
    "direction": (-360.0, 361.0),
    "land_fraction": (-0.01, 1.01),
    "mixed_layer_depth": (0.0, 9000.0),
    "pressure": (20_000.0, 120_000.0),
    "roughness": (0.0, 100.0),
    "temperature": (150.0, 370.0),
    "speed": (0.0, 200.0),
    "tke": (-1.0, 1000.0),
}
_POSSIBLE_WIND = (-200.0, 200.0)
_SMALLEST_RISE = 0.05  # m/s. Less may come from packing.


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
    only_a_ceiling: NDArray[np.bool_] | None = None
    """Of a maximum since the run's start: the points at which it has not risen."""


class StepFields:
    """The fields of one valid time and one ensemble member: the lowest, unless another is named."""

    def __init__(
        self,
        messages: list[Message],
        grid: Grid,
        member: int | None = None,
        uncropped: Grid | None = None,
    ) -> None:
        self.grid, self._uncropped = grid, uncropped
        windy = [m for m in messages if m.header.field in {"u", "speed", *GUST_FIELDS}] or messages
        self.members = sorted({message.header.member or 0 for message in windy})
        self.valid_time = messages[0].header.valid_time
        chosen = self.members[0] if member is None else member
        self.is_first = messages[0].header.lead == 0
        own = {m.key[:4]: m for m in messages if (m.header.member or 0) == chosen}
        shared = {
            m.key[:4]: m
            for m in messages
            if not m.header.member and m.header.field.removeprefix(EARLIER) not in WIND_FIELDS
        }
        self._messages = list((shared | own).values())

    def surface(self, field: str) -> Array | None:
        found = [m for m in self._named(field) if m.header.level_kind == "surface"]
        return self._decode(found[0]) if found else None

    def profile(self, field: str, top: float) -> list[LevelField]:
        """A field's levels from the ground up to the first at or above `top`."""
        return [self._level(message) for message in _up_to(self._named(field), top)]

    def wind(self, top: float) -> tuple[list[LevelField], list[LevelField]]:
        """u and v, as `profile`: on the levels that have both, or else a speed and a direction."""
        pairs = {} if self.winds_follow_grid else self._pairs("speed", "direction")
        pairs |= self._pairs("u", "v")
        levels = _up_to([first for first, _ in pairs.values()], top)
        both = [self._components(*pairs[level.key[1:3]]) for level in levels]
        return [u for u, _ in both], [v for _, v in both]

    @property
    def winds_follow_grid(self) -> bool:
        return any(message.winds_follow_grid for message in self._named("u"))

    @property
    def gust_heights(self) -> set[float]:
        return {m.height for m in self._messages if m.header.field in GUST_FIELDS}

    def gust(self, height: float = 10.0) -> ModelGust | None:
        """The model's own. Of several, a maximum goes first, and then the shortest window."""
        here = [m for m in self._messages if m.header.level_kind == "height" and m.height == height]
        gusts = [m for m in here if m.header.field in GUST_FIELDS]
        for instant, window in sorted({(m.header.instant, m.header.window) for m in gusts}):
            if (values := self._gust(gusts, window)) is None:
                continue
            before = [m.header.window for m in here if m.header.field.startswith(EARLIER)]
            since_start = before and window == gusts[0].header.lead
            if since_start and (earlier := self._gust(here, max(before), EARLIER)) is not None:
                unchanged = ~(values > earlier + _SMALLEST_RISE) & ~np.isnan(earlier)
                return ModelGust(values, window - max(before), instant, unchanged)
            return ModelGust(values, window, instant)
        return None

    def _gust(self, messages: list[Message], window: int, prefix: str = "") -> Array | None:
        named = {m.header.field: m for m in messages if m.header.window == window}
        if speed := named.get(f"{prefix}gust"):
            return self._decode(speed)
        if (east := named.get(f"{prefix}gust_u")) and (north := named.get(f"{prefix}gust_v")):
            u, v = self._decode(east), self._decode(north)
            return np.asarray(np.sqrt(u * u + v * v))
        return None

    def _pairs(self, one: str, other: str) -> dict[object, tuple[Message, Message]]:
        others = {message.key[1:3]: message for message in self._named(other)}
        return {at: (m, others[at]) for m in self._named(one) if (at := m.key[1:3]) in others}

    def _components(self, first: Message, second: Message) -> tuple[LevelField, LevelField]:
        one, other = self._level(first), self._level(second)
        if first.header.field == "u":
            return one, other
        u, v = wind_components(one.values, np.where(one.values == 0, 0, other.values))
        return replace(one, values=u), replace(one, values=v)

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
        values = message.values(self._uncropped or self.grid)
        if self._uncropped:
            values = values[window_of(self.grid, self._uncropped)].copy()
        least, most = _POSSIBLE.get(message.header.field, _POSSIBLE_WIND)
        if not (least <= values.min() and values.max() <= most):
            values[(values < least) | (values > most)] = np.nan
        return values


def _up_to(messages: list[Message], top: float) -> list[Message]:
    """Fixed heights, and hybrid levels above them, so that the two kinds never cross."""
    fixed = [m for m in messages if m.header.level_kind == "height"]
    ceiling = 1.25 * max((m.height for m in fixed), default=0)
    hybrid = [m for m in messages if m.header.level_kind == "hybrid" and m.height > ceiling]
    rising = sorted(fixed + hybrid, key=lambda message: message.height)
    below = sum(m.height < top * (1.15 if m.header.hybrid else 1) for m in rising)
    return rising[: max(below + 1, 2 if top else 1)]
