"""KNMI's 10-minute NetCDF, in all its layouts, and whole days merged from it."""

from typing import Any

import netCDF4
import numpy as np
import pandas as pd

from opswind.config.limits import Limits
from opswind.errors import InputError
from opswind.readers.netcdf import read_texts, read_times, read_values
from opswind.readers.size_limits import check_rows
from opswind.readers.stations.records import make_records, sensor_or_reduced, station_id


def read(name: str, file: netCDF4.Dataset, limits: Limits) -> pd.DataFrame:
    if not {"station", "time"} <= file.variables.keys():
        raise InputError(name, "a NetCDF file, but not of stations: no `station` and `time`")
    if not {"ff", "ffs", "gff", "gffs"} & file.variables.keys():
        raise InputError(name, "holds no wind: none of ff, ffs, gff and gffs")
    check_rows(name, file["station"].size * file["time"].size, limits)
    names, times = read_texts(file["station"]), read_times(name, file, "s")
    shape = len(names), len(times)

    def column(key: str) -> Any:
        if key not in file.variables:
            return np.full(shape, np.nan).ravel()
        values = read_values(file[key])
        values = values.T if file[key].dimensions == ("time", "station") else values
        return np.broadcast_to(values.reshape(len(names), -1), shape).ravel()

    # `fx` is not the 10-minute gust: its window is about 19 minutes.
    wind = sensor_or_reduced((column("ffs"), column("gffs")), (column("ff"), column("gff")))
    return make_records(
        station=np.repeat([station_id(each) for each in names], shape[1]),
        time=np.tile(times.tz_convert(None), shape[0]),
        interval=600,
        wind_from_direction=column("dd"),
        wind_speed_std=column("fsd"),
        latitude=column("lat"),
        longitude=column("lon"),
        **wind,
    )
