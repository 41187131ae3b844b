"""Any model grid as rows of latitude and columns of longitude, which is what the page can draw."""

from functools import lru_cache

import contourpy
import numpy as np
import shapely
from scipy import ndimage

from opswind.physics.arrays import Array
from opswind.readers.grids import KM_PER_DEGREE, REGULAR, Axis, Grid

_MOST_POINTS = 1000  # Along each side.
_FINER = 1.5  # Than the model, so that resampling takes little off a shower's peak.

Line = list[list[float]]
"""Longitude and latitude of each point."""


@lru_cache(maxsize=16)
def raster_of(grid: Grid) -> Grid:
    """The grid itself, unless it is projected or too large to send."""
    if grid.kind == REGULAR and max(grid.shape) <= _MOST_POINTS:
        return grid
    longitude, latitude = np.transpose(outline(grid))
    km_east = KM_PER_DEGREE * np.cos(np.radians(latitude.mean()))

    def axis(degrees: Array, km_per_degree: float) -> Axis:
        span = float(np.ptp(degrees))
        size = min(int(_FINER * span * km_per_degree / min(grid.spacing_km)) + 2, _MOST_POINTS)
        return Axis(float(degrees.min()), span / (size - 1), size)

    return Grid(REGULAR, axis(latitude, KM_PER_DEGREE), axis(longitude, km_east))


def resampled(values: Array, grid: Grid, *, nearest: bool = False) -> Array:
    """A field on `raster_of(grid)`, missing outside the grid and beside a missing point."""
    if raster_of(grid) == grid:
        return values
    order = 0 if nearest else 1
    return np.asarray(ndimage.map_coordinates(values, _places(grid), order=order, cval=np.nan))


def outline(grid: Grid) -> Line:
    edge = shapely.segmentize(shapely.box(0, 0, *np.subtract(grid.shape, 1)), max(grid.shape) / 50)
    return _degrees(grid, *shapely.get_coordinates(edge).T)


def coastline(land_fraction: Array, grid: Grid) -> list[Line]:
    """Where half of the ground is land, without ponds and rocks of a single grid point."""
    contours = contourpy.contour_generator(z=land_fraction, line_type="Separate").lines(0.5)
    lines = (shapely.LineString(points) for points in contours if len(points) > 5)
    simple = (shapely.get_coordinates(line.simplify(0.15)) for line in lines)
    return [_degrees(grid, points[:, 1], points[:, 0]) for points in simple]


def _degrees(grid: Grid, rows: Array, columns: Array) -> Line:
    latitude, longitude = grid.position(rows, columns)
    if grid.kind != REGULAR:  # Keep a grid across the date line in one piece.
        _, middle = grid.position(grid.y.size / 2, grid.x.size / 2)
        longitude = (longitude - middle + 180) % 360 - 180 + middle
    line: Line = np.column_stack([longitude, latitude]).round(4).tolist()
    return line


@lru_cache(maxsize=4)
def _places(grid: Grid) -> Array:
    return np.array(grid.locate(*raster_of(grid).positions()), np.float32)
