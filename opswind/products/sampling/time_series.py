"""A product's time series at any position and height within it."""

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from opswind.physics.arrays import Array
from opswind.physics.profiles import interpolate_log_height, wind_from_direction
from opswind.products.netcdf.layout import VARIABLES
from opswind.products.netcdf.reader import Product
from opswind.products.sampling.bilinear import Points

_CALM = 0.005  # m/s. Half of what a product resolves.
# Mapping a product's pages anew takes longer than a query, so a map lasts as long as its product.
_MAPS = WeakKeyDictionary[Product, NDArray[np.void]]()


def levels_around(levels: Sequence[float], height: float) -> tuple[float, ...]:
    """The level at a height, or the two on either side of it."""
    below = max(level for level in levels if level <= height)
    above = min(level for level in levels if level >= height)
    return (below,) if below == above else (below, above)


def point_series(
    product: Product, points: Points, heights: Sequence[float], names: Sequence[str], times: slice
) -> dict[str, Array]:
    """Each variable on (height, time, point): bilinear in space, and linear in ln z.

    The direction goes through the wind's components, and is missing in a calm.
    """
    levels = sorted({level for z in heights for level in levels_around(product.heights, z)})
    layers = np.array([product.heights.index(level) for level in levels])[:, None, None]
    if (records := _MAPS.get(product)) is None:
        records = _MAPS[product] = np.asarray(product.records())

    def corners(name: str) -> Array:
        return VARIABLES[name].unpack(records[name][times, layers, points.rows, points.columns])

    def interpolated(values: Array) -> Array:
        by_level = list(values.swapaxes(0, 1))
        return np.stack([interpolate_log_height(levels, by_level, z) for z in heights])

    def series(name: str) -> Array:
        if name != "wind_from_direction":
            return interpolated(points.blend(corners(name)))
        east, north = map(
            interpolated, points.blend_direction(corners(name), corners("wind_speed"))
        )
        return np.where(np.hypot(east, north) < _CALM, np.nan, wind_from_direction(east, north))

    return {name: series(name) for name in names}
