"""Fit the gust constants on Cabauw, 1-15 May 2020, and score the shipped ones on 16-31 May.

python validation/mast_gusts.py $DATA
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from opswind.config.limits import Limits
from opswind.physics.stability import DECAY_HEIGHT, carried_gust
from opswind.products.gusts.mast import at_height, mast_gusts
from opswind.readers.mast import MastHours, read_mast

SPLIT = pd.Timestamp("2020-05-16", tz="UTC")
ALOFT = (80, 140, 200)


def hours(mast: MastHours, which: np.ndarray) -> MastHours:
    return MastHours(**{name: table[which] for name, table in vars(mast).items()})


def by_height(mast: MastHours, **constants: float) -> pd.DataFrame:
    return mast_gusts(mast, **constants).pivot(index="time", columns="height")


def measured_carried(mast: MastHours, height: int, decay_height: float) -> pd.Series:
    surface = {"speed_10m": mast.speed[10], "gust_10m": mast.gust[10]}
    gust = carried_gust(mast.speed[height], height, **surface, decay_height=decay_height)
    return pd.Series(gust, mast.speed.index)


def on_p1_levels(mast: MastHours) -> MastHours:
    """As if the mast had measured only at the heights of KNMI's forecasts."""

    def only(table: pd.DataFrame, heights: tuple[float, ...]) -> pd.DataFrame:
        return pd.DataFrame({z: at_height(table, z) for z in heights}, table.index)

    winds = (10.0, 50.0, 100.0, 200.0)
    temperature = only(mast.temperature, (2.0, *winds[1:]))
    speed, gust = only(mast.speed, winds), only(mast.gust, winds)
    return replace(
        mast, speed=speed, gust=gust, temperature=temperature, deviation=only(mast.deviation, winds)
    )


def fit(mast: MastHours) -> None:
    def at_10_m(values: np.ndarray) -> pd.Series:
        table = by_height(mast, damping=values[0], convection=values[1])
        return (table["gust_stability"] - table["gust_observed"])[10].dropna()

    def aloft(values: np.ndarray) -> pd.Series:
        errors = [measured_carried(mast, z, values[0]) - mast.gust[z] for z in ALOFT]
        return pd.concat(errors).dropna()

    damping, convection = least_squares(at_10_m, [5, 1]).x
    (decay_height,) = least_squares(aloft, [500]).x
    print(f"Fitted: {damping = :.1f}, {convection = :.2f}, {decay_height = :.0f} m")


def score(mast: MastHours) -> None:
    table = by_height(mast)
    whole = table["gust_stability"].notna().all(axis="columns")
    estimates = {
        "Equation 10": table["gust_shear"],
        "1.5 × the wind": 1.5 * table["wind_speed"],
        "Stability gust": table["gust_stability"],
        "Stability gust, P1's levels": by_height(on_p1_levels(mast))["gust_stability"],
        "Stability gust at 10 m, carried": table["gust_carried"],
        "TKE gust": table["gust_tke"],
    }
    for name, decay in (("constant excess", np.inf), ("carried", DECAY_HEIGHT)):
        carried = {z: measured_carried(mast, z, decay) for z in ALOFT}
        estimates[f"Measured 10 m gust, {name}"] = pd.DataFrame(carried)
    estimates["TKE gust, at least the carried"] = np.fmax(
        table["gust_tke"][list(ALOFT)], estimates["Measured 10 m gust, carried"]
    )
    for title, which in (("All", whole), ("From 5 m/s", whole & (mast.speed[10] >= 5))):
        print(f"\n| {title}, {which.sum()} hours: RMSE (bias) | 10 m | 80 m | 140 m | 200 m |")
        for name, gust in estimates.items():
            errors = (gust - mast.gust)[which]
            cells = [
                f"{np.sqrt((errors[z] ** 2).mean()):.2f} ({errors[z].mean():+.2f})"
                if z in gust
                else ""
                for z in (10, *ALOFT)
            ]
            print(f"| {name} | {' | '.join(cells)} |")


if __name__ == "__main__":
    path = Path(sys.argv[1]) / "masts/cesar_tower_meteo_lb1_t10_v1.2_202005.nc"
    month = read_mast(path, Limits())
    fit(hours(month, month.speed.index <= SPLIT))
    score(hours(month, month.speed.index > SPLIT))
