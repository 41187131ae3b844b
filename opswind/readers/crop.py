"""The part of a grid that covers an area."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from opswind.config.forecast import Box
from opswind.readers.grids import Axis, Grid


@lru_cache(maxsize=8)
def part_over(grid: Grid, box: Box) -> Grid | None:
    """With a row and a column more on each side, to interpolate from. None if they lie apart."""
    west, south, east, north = box
    edge = np.linspace(0, 1, 50)
    own = grid.locate(*np.meshgrid(south + edge * (north - south), west + edge * (east - west)))
    within = grid.contains(*own)  # For a box that is too small to hold a grid point.
    latitude, longitude = grid.positions()
    inside = (south <= latitude) & (latitude <= north) & ((longitude - west) % 360 <= east - west)
    rows, columns = (np.append(a, b[within]) for a, b in zip(np.nonzero(inside), own, strict=True))
    if not rows.size:
        return None

    def cut(axis: Axis, indices: np.ndarray) -> Axis:
        first, last = max(int(indices.min()) - 1, 0), int(np.ceil(indices.max())) + 1
        start = round(axis.first + first * axis.step, 10)
        return Axis(start, axis.step, min(last, axis.size - 1) - first + 1)

    return replace(grid, y=cut(grid.y, rows), x=cut(grid.x, columns))


def window_of(part: Grid, whole: Grid) -> tuple[slice, ...]:
    starts = [
        (round((own.first - full.first) / full.step), own.size)
        for own, full in ((part.y, whole.y), (part.x, whole.x))
    ]
    return tuple(slice(start, start + size) for start, size in starts)
