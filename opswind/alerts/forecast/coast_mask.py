"""Where the coastal thresholds hold."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from opswind.physics.arrays import Array
from opswind.physics.sea import is_water
from opswind.readers.grids import Grid

# The IJsselmeer and the Markermeer count. A river or a small lake must not raise the thresholds.
_LEAST_SEA_KM2 = 500.0


def coast_and_sea(land_fraction: Array, grid: Grid, coast_km: float) -> NDArray[np.bool_]:
    """Open water and the land within `coast_km` of it."""
    return _near_open_water(is_water(land_fraction).tobytes(), grid, coast_km).copy()


@lru_cache(maxsize=4)
def _near_open_water(wet: bytes, grid: Grid, coast_km: float) -> NDArray[np.bool_]:
    """Every step of every run asks the same, and finding it takes as long as the step itself."""
    waters, _ = ndimage.label(np.frombuffer(wet, bool).reshape(grid.shape))
    large = np.bincount(waters.ravel()) * np.prod(grid.spacing_km) >= _LEAST_SEA_KM2
    sea: NDArray[np.bool_] = large[waters] & (waters > 0)
    if not sea.any():
        return sea
    return np.asarray(ndimage.distance_transform_edt(~sea, sampling=grid.spacing_km) <= coast_km)
