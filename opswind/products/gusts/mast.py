"""Gusts estimated from a mast's mean wind and temperature, beside those that it measured."""

import numpy as np
import pandas as pd

from opswind.physics.arrays import Array
from opswind.physics.gusts import log_shear, shear_gust, tke_gust
from opswind.physics.profiles import interpolate_log_height
from opswind.physics.stability import (
    TEMPERATURE_HEIGHTS,
    carried_gust,
    potential_temperature,
    stability_gust,
)
from opswind.readers.mast import MastHours

# σv/σu and σw/σu in the neutral surface layer, after Panofsky and Dutton.
_ACROSS, _UPWARD = 0.8, 0.52


def at_height(levels: pd.DataFrame, height: float) -> Array:
    """Interpolated in ln z. Missing beyond the mast's ends."""
    heights = [float(level) for level in levels.columns]
    if not heights or not heights[0] <= height <= heights[-1]:
        return np.full(len(levels), np.nan)
    return interpolate_log_height(heights, list(levels.to_numpy().T), height)


def mast_gusts(mast: MastHours, **constants: float) -> pd.DataFrame:
    """A row for each hour and height. `constants` replace those of `stability_gust`."""
    speed_10m = at_height(mast.speed, 10)
    shear = log_shear(at_height(mast.speed, 20), at_height(mast.speed, 200))
    theta = mast.temperature.copy()
    theta[:] = potential_temperature(theta.to_numpy(), theta.columns.to_numpy(float))
    low, middle, high = (at_height(theta, height) for height in TEMPERATURE_HEIGHTS)
    air = {"theta_2m": low, "theta_100m": middle, "theta_200m": high, "speed_10m": speed_10m}
    gust_10m = stability_gust(speed_10m, shear, **air, **constants)  # type: ignore[arg-type]

    def rows(height: float) -> pd.DataFrame:
        speed, variance = mast.speed[height].to_numpy(), mast.deviation[height].to_numpy() ** 2
        carried = carried_gust(speed, max(height, 10), speed_10m=speed_10m, gust_10m=gust_10m)
        columns = {
            "time": mast.speed.index,
            "height": height,
            "wind_speed": speed,
            "gust_observed": mast.gust[height].to_numpy(),
            "gust_shear": shear_gust(speed, shear),
            "gust_stability": speed + gust_10m - speed_10m,
            "gust_carried": carried,
            "gust_tke": tke_gust(speed, variance * (1 + _ACROSS**2 + _UPWARD**2) / 2),
        }
        return pd.DataFrame(columns)

    table = pd.concat(rows(height) for height in mast.speed.columns)
    return table.sort_values(["time", "height"], ignore_index=True)
