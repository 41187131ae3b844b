"""Wind over the sea, after Benschop (1996), KNMI TR-188."""

import numpy as np

from opswind.physics.arrays import Array, Values

SEA_ROUGHNESS = 0.0016


def sea_wind_reduction(height: Values) -> Array:
    """What to divide a mean wind at `height` (m above the sea) by, to get it at 10 m (eq. 9)."""
    return np.asarray(np.log(height / SEA_ROUGHNESS) / 8.7403)


def sea_gust_reduction(height: Values) -> Array:
    """What to divide a gust at `height` (m above the sea) by, to get it at 10 m (eq. 15)."""
    return np.asarray((2.252 + np.log(height / SEA_ROUGHNESS)) / 10.995)
