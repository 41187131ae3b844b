"""The wind as components."""

import numpy as np

from opswind.physics.arrays import Array, Values


def wind_components(speed: Values, from_direction: Array) -> tuple[Array, Array]:
    """Eastward and northward wind, from its speed and its direction in degrees from true north."""
    angle = np.radians(from_direction)
    return -speed * np.sin(angle), -speed * np.cos(angle)
