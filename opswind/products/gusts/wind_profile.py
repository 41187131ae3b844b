"""The mean wind of one forecast step, at any height that its levels reach."""

from dataclasses import replace
from typing import Self

import numpy as np

from opswind.physics.arrays import Array
from opswind.physics.profiles import (
    interpolate_log_height,
    quick_wind_from_direction,
    shear_corrected_speed,
)
from opswind.products.gusts.field_checks import Fault, checked_speed
from opswind.readers.grib.fields import LevelField, StepFields
from opswind.readers.grids import grid_north


def value_at(levels: list[LevelField], height: float) -> Array | None:
    """A field at a height between its levels, or down to half the lowest. Else None."""
    return _interpolate(levels, height) if _reaches(levels, height) else None


class WindProfile:
    def __init__(self, u: list[LevelField], v: list[LevelField], north: Array | None) -> None:
        self._u, self._v, self._north = u, v, north
        # The speed is interpolated, not its components, which would lose speed as the wind turns.
        self.faults: list[str] = []
        self._speeds = [self._checked(x, y) for x, y in zip(u, v, strict=True)]
        self._known: dict[float, Array] = {}
        self.notes: list[str] = []

    @classmethod
    def read(
        cls, fields: StepFields, top: float, land: Array | None, *, shear_correction: bool
    ) -> Self | None:
        u, v = fields.wind(top)
        if not u:
            return None
        wind = cls(u, v, grid_north(fields.grid) if fields.winds_follow_grid else None)
        if shear_correction:
            wind._correct_shear(land)
        return wind

    @property
    def own_heights(self) -> tuple[float, ...]:
        return tuple(_label(level) for level in self._u)

    def reaches(self, height: float) -> bool:
        return _reaches(self._u, height)

    def speed(self, height: float) -> Array:
        if height not in self._known:
            speed = _interpolate(self._speeds, height)
            below_the_levels = height < self._u[0].nominal_height
            self._known[height] = np.maximum(speed, 0) if below_the_levels else speed
        return self._known[height]

    def direction(self, height: float) -> Array:
        """Degrees from true north."""
        u, v = _interpolate(self._u, height), _interpolate(self._v, height)
        direction = quick_wind_from_direction(u, v)
        return direction if self._north is None else (direction + self._north) % 360

    def _checked(self, u: LevelField, v: LevelField) -> LevelField:
        speed = np.sqrt(u.values * u.values + v.values * v.values)
        try:
            return replace(u, values=checked_speed(speed))
        except Fault as fault:
            self.faults.append(f"the wind at {_label(u):g} m {fault}")
            return replace(u, values=np.full_like(speed, np.nan))

    def _correct_shear(self, land: Array | None) -> None:
        if (base := value_at(self._speeds, 20)) is None:
            self.notes.append("no shear correction: there is no wind around 20 m")
            return
        if land is None:
            self.notes.append("shear correction as over land: there is no land fraction")
        weight = 1.0 if land is None else np.nan_to_num(land, nan=1.0)
        self._speeds = [
            replace(level, values=np.maximum(shear_corrected_speed(level.values, base, weight), 0))
            for level in self._speeds
        ]


def _label(level: LevelField) -> float:
    return round(level.nominal_height, 1)


def _reaches(levels: list[LevelField], height: float) -> bool:
    if len(levels) < 2:
        return bool(levels) and _label(levels[0]) == height
    return _label(levels[0]) / 2 <= height <= _label(levels[-1])


def _interpolate(levels: list[LevelField], height: float) -> Array:
    if len(levels) == 1:
        return levels[0].values
    heights, values = [level.height for level in levels], [level.values for level in levels]
    return interpolate_log_height(heights, values, height)
