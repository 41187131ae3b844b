"""From the model's wind to that at a site: over its own ground, and across its own axis."""

import numpy as np

from opswind.physics.arrays import Array, Values
from opswind.physics.exposure import BLENDING_HEIGHT
from opswind.physics.gusts import ALPHA


def local_wind_ratio(
    height: Values, roughness_length: Values, *, blending_height: float = BLENDING_HEIGHT
) -> Array:
    """The mean wind at `height` over that at the blending height, in neutral air. Lengths in m.

    The ground nearby no longer matters at the blending height (KNMI WR 2009-02, equation 2.8).
    """
    return np.asarray(
        np.log(height / roughness_length) / np.log(blending_height / roughness_length)
    )


def local_gust_ratio(
    height: Values, roughness_length: Values, *, blending_height: float = BLENDING_HEIGHT
) -> Array:
    """As `local_wind_ratio` for the gust, with KNMI WR 2017-01 equation 5 at both heights."""
    below, above = np.log(height / roughness_length), np.log(blending_height / roughness_length)
    return np.asarray((below + ALPHA) / (above + ALPHA))


def crosswind_share(first: Values, last: Values, bearing: Values) -> Array:
    """The greatest share of the wind that blows across an axis, while it turns the shorter way.

    Args:
        first, last: The wind's direction before and after, degrees.
        bearing: Of the axis, degrees.
    """
    start, end = np.radians(first - bearing), np.radians(last - bearing)
    passes_square = np.cos(start) * np.cos(end) < 0
    return np.where(passes_square, 1, np.maximum(np.abs(np.sin(start)), np.abs(np.sin(end))))
