"""Land and water on a product's grid, whether or not its run says which is which."""

from functools import lru_cache

import numpy as np
from scipy import ndimage

from opswind.physics.arrays import Array
from opswind.physics.sea import is_water
from opswind.products.netcdf.reader import Product
from opswind.readers.coastline import is_land
from opswind.readers.grids import Grid

_COAST_KM = 4.0


def land_fraction(product: Product) -> Array:
    """The model's own, since its wind follows that coast. Else from the world's coastline.

    A run that has only land, or only water, where the coastline has mostly the other, is wrong.
    """
    own = product.land_fraction()
    if own is not None and 0 < np.count_nonzero(is_water(own)) < own.size:
        return own
    charted = _charted(product.grid)
    if own is None or np.mean(is_water(own) == is_water(charted)) < 0.5:
        return charted
    return own


def smooth_land(product: Product) -> Array:
    """The land fraction as the wind feels it: a shore is half land, and a small lake is land."""
    cells = [_COAST_KM / km for km in product.grid.spacing_km]
    return np.asarray(ndimage.gaussian_filter(land_fraction(product), cells, mode="nearest"))


@lru_cache(maxsize=4)
def _charted(grid: Grid) -> Array:
    land = is_land(*grid.positions()).astype(np.float32)
    land.flags.writeable = False
    return land
