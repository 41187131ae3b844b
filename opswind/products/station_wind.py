"""Station records to the wind at 10 m and the potential wind."""

from typing import Any

import numpy as np
import pandas as pd

from opswind.physics.exposure import REFERENCE_ROUGHNESS, exposure_factor, gust_exposure_factor
from opswind.physics.sea import SEA_ROUGHNESS, sea_gust_reduction, sea_wind_reduction
from opswind.products.exposure import KEY, season_of, sector_of
from opswind.products.station_list import StationList

DECIMALS = {
    "wind_speed": 2,
    "wind_from_direction": 1,
    "gust": 2,
    "wind_speed_10m": 2,
    "gust_10m": 2,
    "exposure_factor": 3,
    "potential_wind": 2,
    "potential_gust": 2,
}


def at_sensor(records: pd.DataFrame, stations: StationList) -> pd.DataFrame:
    """The records as the sensor measured them, with its height: KNMI's reduction is undone."""
    assumed = _each(records, stations, "reduced_from")
    listed = _each(records, stations, "sensor_height")
    # KNMI also reduces the sea stations that the list does not know yet.
    at_sea = _each(records, stations, "surface", object) == "sea"
    assumed = np.where(np.isnan(assumed) & at_sea, listed, assumed)
    undo = records["reduced"].to_numpy() & np.isfinite(assumed)
    return records.assign(
        wind_speed=records["wind_speed"] * np.where(undo, sea_wind_reduction(assumed), 1),
        gust=records["gust"] * np.where(undo, sea_gust_reduction(assumed), 1),
        sensor_height=np.where(records["sensor_height"].isna(), listed, records["sensor_height"]),
        reduced=False,
        quality="ok",
    )


def station_wind(
    records: pd.DataFrame, stations: StationList, exposure: pd.DataFrame
) -> pd.DataFrame:
    """Records at the sensor, with the wind at 10 m and the potential wind added.

    As in KNMI's own feed, only masts in the water are reduced to 10 m.
    """
    height = records["sensor_height"].to_numpy(float)
    at_sea = _each(records, stations, "surface", object) == "sea"
    in_water = at_sea | np.isfinite(_each(records, stations, "reduced_from"))
    keys = {
        "station": records["station"].astype(str),
        "season": season_of(records["time"]),
        "sector": sector_of(records["wind_from_direction"]),
    }
    fitted = pd.DataFrame(keys).merge(exposure, how="left", on=KEY)
    known = fitted["roughness_length"].to_numpy(float)
    default = np.where(in_water, SEA_ROUGHNESS, REFERENCE_ROUGHNESS)
    roughness = np.where(np.isnan(known), default, known)
    factor = exposure_factor(roughness, height)
    return records.assign(
        wind_speed_10m=records["wind_speed"] / np.where(in_water, sea_wind_reduction(height), 1),
        gust_10m=records["gust"] / np.where(in_water, sea_gust_reduction(height), 1),
        exposure_factor=factor,
        exposure_method=fitted["method"].fillna("default").to_numpy(),
        potential_wind=records["wind_speed"] * factor,
        potential_gust=records["gust"] / gust_exposure_factor(roughness, height),
    )


def _each(records: pd.DataFrame, stations: StationList, attribute: str, kind: Any = float) -> Any:
    names = records["station"].cat
    values = np.array([getattr(stations[name], attribute) for name in names.categories], kind)
    return values[names.codes.to_numpy()]
