"""Wind over the sea, after Benschop (1996), KNMI TR-188."""

import numpy as np
from numpy.typing import NDArray

from opswind.physics.arrays import Array, Values

SEA_ROUGHNESS = 0.0016
_GRAVITY = 9.8


def is_water(land_fraction: Array) -> NDArray[np.bool_]:
    """Where a model takes the ground to be mostly water."""
    return land_fraction < 0.5


def sea_wind_reduction(height: Values) -> Array:
    """What to divide a mean wind at `height` (m above the sea) by, to get it at 10 m (eq. 9)."""
    return np.asarray(np.log(height / SEA_ROUGHNESS) / 8.7403)


def sea_gust_reduction(height: Values) -> Array:
    """What to divide a gust at `height` (m above the sea) by, to get it at 10 m (eq. 15)."""
    return np.asarray((2.252 + np.log(height / SEA_ROUGHNESS)) / 10.995)


def sea_drag_coefficient(speed: Values) -> Array:
    """The North Sea's neutral drag coefficient at 10 m, for the wind there in m/s (eq. 8)."""
    return np.asarray((0.08 * speed + 0.9) * 1e-3)


def charnock_roughness(speed: Values, *, charnock: float = 0.032) -> Array:
    """The sea's roughness length (m) under a 10 m wind in m/s (eq. 7).

    Args:
        charnock: 0.032 for the North Sea, 0.0185 for the open ocean.
    """
    return np.asarray(charnock * sea_drag_coefficient(speed) * speed**2 / _GRAVITY)
