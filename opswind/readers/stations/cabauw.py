"""The Cabauw mast's NetCDF as a station: its 10 m level."""

from typing import Any

import netCDF4
import numpy as np
import pandas as pd

from opswind.config.limits import Limits
from opswind.errors import InputError
from opswind.readers.netcdf import read_times, read_values
from opswind.readers.size_limits import check_rows
from opswind.readers.stations.records import make_records

_STATION, _HEIGHT, _INTERVAL = "06348", 10.0, 600


def is_cabauw(file: netCDF4.Dataset) -> bool:
    return {"time", "z", "F"} <= file.variables.keys()


def read(name: str, file: netCDF4.Dataset, limits: Limits) -> pd.DataFrame:
    check_rows(name, file["time"].size, limits)
    levels = np.flatnonzero(np.isclose(file["z"][:], _HEIGHT))
    if not len(levels):
        raise InputError(name, f"a mast with no {_HEIGHT:g} m level")

    def column(key: str) -> Any:
        return read_values(file[key], np.s_[:, levels[0]]) if key in file.variables else np.nan

    return make_records(
        station=_STATION,
        time=read_times(name, file, "min") + pd.Timedelta(seconds=_INTERVAL),
        interval=_INTERVAL,
        wind_speed=column("F"),
        gust=column("PF"),
        wind_from_direction=column("D"),
        wind_speed_std=column("SF"),
        sensor_height=_HEIGHT,
    )
