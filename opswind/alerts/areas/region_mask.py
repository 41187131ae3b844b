"""Region masks: the grid points that represent a region."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy import ndimage

from opswind.readers.grids import Grid
from opswind.readers.places.regions import Region

Coverage = Literal[
    "ok", "outside_domain", "partly_outside", "above_heights", "below_heights", "no_data"
]
"""How well a source's forecast covers a place."""
AROUND = np.ones((3, 3), bool)
_EDGE_DEGREES = 0.005


@dataclass(frozen=True, eq=False)
class RegionMask:
    region: Region
    cells: NDArray[np.intp]
    """Flat indices of its grid points."""
    coverage: Coverage


def region_mask(region: Region, grid: Grid) -> RegionMask:
    """The points inside it; and for an island or a strip with none near, those nearest to it."""

    def to_grid(degrees: Any) -> Any:
        return np.column_stack(grid.locate(degrees[:, 1], degrees[:, 0]))

    # Short edges, because a straight line in degrees is a curve on a projected grid.
    shape = shapely.transform(shapely.segmentize(region.shape, _EDGE_DEGREES), to_grid)
    edge, last = shapely.get_coordinates(shape), np.array(grid.shape) - 1
    # The edge of a region on the far side of the earth may be infinite, or wrap round the grid.
    if not np.isfinite(edge).all() or region.shape.distance(_middle(grid)) > 90:
        return RegionMask(region, np.empty(0, np.intp), "outside_domain")
    low = np.clip(np.floor(edge.min(axis=0)), 0, last).astype(int)
    high = np.clip(np.ceil(edge.max(axis=0)), 0, last).astype(int)
    rows, columns = np.ogrid[low[0] : high[0] + 1, low[1] : high[1] + 1]
    shapely.prepare(shape)
    marked = shapely.intersects_xy(shape, rows, columns)

    on_grid = grid.contains(edge[:, 0], edge[:, 1])
    row, column = (np.rint(edge[on_grid]).astype(int) - low).T
    far = ~ndimage.binary_dilation(marked, AROUND)[row, column]
    marked[row[far], column[far]] = True
    cells = (rows * grid.x.size + columns)[marked]
    if not cells.size:
        return RegionMask(region, cells, "outside_domain")
    return RegionMask(region, cells, "ok" if on_grid.all() else "partly_outside")


def _middle(grid: Grid) -> Any:
    latitude, longitude = grid.position(grid.y.size / 2, grid.x.size / 2)
    return shapely.MultiPoint(
        [(float(longitude) + turn, float(latitude)) for turn in (-360, 0, 360)]
    )
