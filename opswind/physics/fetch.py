"""Wind behind a change of roughness, after Van den Brink et al. (2017), KNMI WR 2017-01, §4.4."""

from typing import NamedTuple

import numpy as np

from opswind.physics.arrays import Array, Values
from opswind.physics.gusts import roughness_gust


class Wind(NamedTuple):
    speed: Array
    gust: Array


def internal_boundary_layer_height(fetch: Values, roughness_length: Values) -> Array:
    """How high (m) the new surface is felt, `fetch` metres behind the change (eq. 16).

    Args:
        roughness_length: z₀ of the rougher of the two surfaces, m.
    """
    return np.asarray(0.28 * roughness_length * (fetch / roughness_length) ** 0.8)


def wind_behind_change(
    upwind_speed: Values,
    height: Values,
    fetch: Values,
    *,
    upwind_roughness: Values,
    roughness_length: Values,
) -> Wind:
    """The hourly mean and its 3-second gust in neutral air, with a log profile on each side.

    Just under the layer's top the wind is still the sea's and the turbulence already the land's,
    so the gust there exceeds the sea's. Nature smooths the jump at the top.

    Args:
        upwind_speed: Hourly mean wind at `height` before the change, m/s.
        height: m, well above both roughness lengths.
        fetch: Distance behind the change, along the wind, m.
    """
    rougher = np.maximum(upwind_roughness, roughness_length)
    top = np.maximum(internal_boundary_layer_height(fetch, rougher), height)
    at_top = upwind_speed * np.log(top / upwind_roughness) / np.log(height / upwind_roughness)
    speed = at_top * np.log(height / roughness_length) / np.log(top / roughness_length)
    felt = np.where(top > height, roughness_length, upwind_roughness)
    return Wind(np.asarray(speed), roughness_gust(speed, height, felt))
