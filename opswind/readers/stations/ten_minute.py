"""KNMI's 10-minute NetCDF, in all its layouts, and whole days merged from it."""

from typing import Any

import netCDF4
import numpy as np
import pandas as pd

from opswind.config.limits import Limits
from opswind.errors import InputError
from opswind.readers.blobs import Blob
from opswind.readers.stations.records import make_records, station_id


def is_netcdf(head: bytes) -> bool:
    return head.startswith((b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05"))


def read(blob: Blob, limits: Limits) -> pd.DataFrame:
    try:
        with netCDF4.Dataset("in-memory", memory=blob.read()) as file:
            return _records(blob, file, limits)
    except (OSError, RuntimeError, ValueError, TypeError, AttributeError, OverflowError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(blob.name, f"truncated or damaged NetCDF ({cause})") from None


def _records(blob: Blob, file: netCDF4.Dataset, limits: Limits) -> pd.DataFrame:
    if not {"station", "time"} <= file.variables.keys():
        raise InputError(blob.name, "a NetCDF file, but not of stations: no `station` and `time`")
    if not {"ff", "ffs", "gff", "gffs"} & file.variables.keys():
        raise InputError(blob.name, "holds no wind: none of ff, ffs, gff and gffs")
    if file["station"].size * file["time"].size > limits.rows:
        raise InputError(blob.name, f"more than limits.rows ({limits.rows:,}) records")
    names = file["station"][:]
    names = netCDF4.chartostring(names) if names.ndim == 2 else names
    stamps = np.ma.atleast_1d(file["time"][:])
    if np.ma.is_masked(stamps):
        raise InputError(blob.name, "a time is missing")
    times = netCDF4.num2date(stamps, file["time"].units, only_use_cftime_datetimes=False)
    shape = len(names), len(stamps)

    def column(name: str) -> Any:
        if name not in file.variables:
            return np.full(shape, np.nan).ravel()
        values = np.ma.filled(file[name][:].astype(float), np.nan)
        values = values.T if file[name].dimensions == ("time", "station") else values
        values = np.broadcast_to(values.reshape(len(names), -1), shape).ravel()
        return np.where(values == -9999, np.nan, values)

    # `fx` is not the 10-minute gust: its window is about 19 minutes.
    sensor, given = (column("ffs"), column("gffs")), (column("ff"), column("gff"))
    reduced = np.isfinite(given).sum(axis=0) > np.isfinite(sensor).sum(axis=0)
    speed, gust = np.where(reduced, given, sensor)
    return make_records(
        station=np.repeat([station_id(name) for name in names], shape[1]),
        time=np.tile(pd.to_datetime(list(np.asarray(times))).round("s"), shape[0]),
        interval=600,
        reduced=reduced,
        wind_speed=speed,
        gust=gust,
        wind_from_direction=column("dd"),
        wind_speed_std=column("fsd"),
        latitude=column("lat"),
        longitude=column("lon"),
    )
