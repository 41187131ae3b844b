"""Regular, rotated and Lambert grids: where their points lie and how they are turned."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from opswind.identity import content_id
from opswind.physics.arrays import Array

REGULAR = "latitude_longitude"
ROTATED = "rotated_latitude_longitude"
LAMBERT = "lambert_conformal_conic"
KM_PER_DEGREE = 111.195
_DIMENSIONS = {REGULAR: ("latitude", "longitude"), ROTATED: ("rlat", "rlon"), LAMBERT: ("y", "x")}


@dataclass(frozen=True)
class Axis:
    """Evenly spaced coordinates, in the file's own order."""

    first: float
    step: float
    size: int

    @property
    def values(self) -> Array:
        return self.first + self.step * np.arange(self.size, dtype=float)


@dataclass(frozen=True)
class Grid:
    """Rows `y` and columns `x`, in the coordinates of a CF grid mapping."""

    kind: str
    y: Axis
    x: Axis
    parameters: tuple[tuple[str, float | tuple[float, ...]], ...] = ()

    @property
    def shape(self) -> tuple[int, int]:
        return self.y.size, self.x.size

    @property
    def dimensions(self) -> tuple[str, str]:
        return _DIMENSIONS[self.kind]

    @property
    def mapping(self) -> dict[str, Any]:
        """The attributes of a CF grid mapping variable."""
        return {"grid_mapping_name": self.kind, **dict(self.parameters)}

    @property
    def id(self) -> str:
        """The same for one grid in GRIB1 and in GRIB2, which differ in their last digits."""
        corners = [
            round(float(v), 2) + 0.0 for axis in (self.y, self.x) for v in axis.values[[0, -1]]
        ]
        return content_id(self.kind, self.shape, corners)[:6]

    @property
    def spacing_km(self) -> tuple[float, float]:
        """The distance between rows and between columns, in the middle of the grid."""
        if self.kind == LAMBERT:
            return abs(self.y.step) / 1000, abs(self.x.step) / 1000
        narrowing = float(np.cos(np.radians(self.y.values.mean())))
        return abs(self.y.step) * KM_PER_DEGREE, abs(self.x.step) * KM_PER_DEGREE * narrowing

    def position(self, row: ArrayLike, column: ArrayLike) -> tuple[Array, Array]:
        """Latitude and longitude of rows and columns, which may be fractions."""
        y = self.y.first + self.y.step * np.asarray(row, float)
        x = self.x.first + self.x.step * np.asarray(column, float)
        if self.kind != REGULAR:
            x, y = _transformer(self).transform(x, y)
        return np.asarray(y), np.asarray(x)

    def locate(self, latitude: ArrayLike, longitude: ArrayLike) -> tuple[Array, Array]:
        """Fractional row and column of positions. See `contains` for those outside."""
        y, x = np.asarray(latitude, float), np.asarray(longitude, float)
        if self.kind != REGULAR:
            x, y = _transformer(self).transform(x, y, direction="INVERSE")
        if self.kind != LAMBERT:
            middle = self.x.values.mean()
            x = (x - middle + 180) % 360 - 180 + middle
        row, column = (y - self.y.first) / self.y.step, (x - self.x.first) / self.x.step
        return np.asarray(row), np.asarray(column)

    def contains(self, row: Array, column: Array) -> NDArray[np.bool_]:
        slack = 1e-6
        rows = (row >= -slack) & (row <= self.y.size - 1 + slack)
        return rows & (column >= -slack) & (column <= self.x.size - 1 + slack)

    def positions(self) -> tuple[Array, Array]:
        """Latitude and longitude of every point."""
        return self.position(*np.indices(self.shape))


class Wrap(NamedTuple):
    """How the columns of a grid around the world are stored."""

    stored: int
    first: int
    direction: int

    def columns(self, count: int) -> NDArray[np.int_]:
        return (self.first + self.direction * np.arange(count)) % (count - 1)


def around_the_world(grid: Grid) -> tuple[Grid, Wrap | None]:
    """Such a grid runs east from 180° W, and ends on its first column so that it has no seam."""
    step = abs(grid.x.step)
    count = round(360 / step)
    if grid.kind != REGULAR or grid.x.size < count or abs(count * step - 360) > step / 10:
        return grid, None
    longitudes = (grid.x.values[:count] + 180 + 1e-6) % 360 - 180 - 1e-6
    first = int(longitudes.argmin())
    x = Axis(round(float(longitudes[first]), 6), round(360 / count, 10), count + 1)
    return replace(grid, x=x), Wrap(grid.x.size, first, 1 if grid.x.step > 0 else -1)


@lru_cache(maxsize=2)
def grid_north(grid: Grid) -> Array:
    """The true bearing of the grid's y axis at each point: add it to a grid-relative direction."""
    rows, columns = np.indices(grid.shape, dtype=np.float32)
    latitude, longitude = grid.position(rows, columns)
    ahead = grid.position(rows.astype(float) + np.sign(grid.y.step) * 0.01, columns)
    eastward = ((ahead[1] - longitude + 180) % 360 - 180) * np.cos(np.radians(latitude))
    return np.asarray(np.degrees(np.arctan2(eastward, ahead[0] - latitude)), np.float32)


@lru_cache(maxsize=8)
def _transformer(grid: Grid) -> Any:
    import pyproj  # KNMI's regular grid starts faster without it.

    given = grid.mapping
    radius = given.get("earth_radius")
    earth = {"a": given.get("semi_major_axis", radius), "b": given.get("semi_minor_axis", radius)}
    if grid.kind == ROTATED:
        projection = {
            "proj": "ob_tran",
            "o_proj": "longlat",
            "o_lat_p": given["grid_north_pole_latitude"],
            "lon_0": given["grid_north_pole_longitude"] + 180,
        }
    else:
        projection = {
            "proj": "lcc",
            "lat_0": given["latitude_of_projection_origin"],
            "lon_0": given["longitude_of_central_meridian"],
            "lat_1": given["standard_parallel"][0],
            "lat_2": given["standard_parallel"][1],
        }
    geographic = pyproj.CRS({"proj": "longlat", **earth})
    return pyproj.Transformer.from_crs(pyproj.CRS(projection | earth), geographic, always_xy=True)
