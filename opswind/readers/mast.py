"""A tall mast's wind and temperature by height, in the NetCDF layout of Cabauw."""

from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import netCDF4
import numpy as np
import pandas as pd

from opswind.config.limits import Limits
from opswind.errors import InputError
from opswind.readers.containers.unpack import HEAD_BYTES, Blob, expand
from opswind.readers.netcdf import open_netcdf, read_times, read_values
from opswind.readers.size_limits import check_rows, check_size
from opswind.readers.sniff import is_netcdf

_VARIABLES = {"speed": "F", "gust": "PF", "temperature": "TA", "deviation": "SF"}
_RECORDS_AN_HOUR = 6


@dataclass(frozen=True)
class MastHours:
    """Tables with a row for each hour, stamped at its end, and a column for each height in m."""

    speed: pd.DataFrame
    """The mean, m/s."""
    gust: pd.DataFrame
    """The highest, m/s."""
    temperature: pd.DataFrame
    """The mean, K."""
    deviation: pd.DataFrame
    """σᵤ within 10 minutes, as the root of its mean square, m/s."""


def read_mast(path: Path, limits: Limits) -> MastHours:
    """A file, folder or archive. An hour that lacks one of its 10-minute records is missing."""
    with TemporaryDirectory(prefix="opswind-") as scratch:
        records = pd.concat(_read(blob, limits) for blob in expand(path, Path(scratch), limits))
    records = records[~records.index.duplicated(keep="last")].sort_index(axis="columns")
    hours = records.groupby(ends := records.index.floor("h") + pd.Timedelta(hours=1))
    whole = hours.count() == _RECORDS_AN_HOUR
    mean, highest = hours.mean().where(whole), hours.max().where(whole)
    speed = mean["speed"].dropna(axis="columns", how="all")
    if speed.empty:
        raise InputError(path, "holds no whole hour of 10-minute wind")
    temperature = mean["temperature"].dropna(axis="columns", how="all")
    deviation = (records["deviation"] ** 2).groupby(ends).mean().where(whole["deviation"]) ** 0.5
    return MastHours(speed, highest["gust"][speed.columns], temperature, deviation[speed.columns])


def _read(blob: Blob, limits: Limits) -> pd.DataFrame:
    check_size(blob.name, blob.size, limits)
    if not is_netcdf(blob.read(0, HEAD_BYTES)):
        raise InputError(blob.name, "not a mast file: NetCDF in Cabauw's layout is needed")
    with open_netcdf(blob, limits) as file:
        return _records(blob, file, limits)


def _records(blob: Blob, file: netCDF4.Dataset, limits: Limits) -> pd.DataFrame:
    if lacking := [name for name in ("time", "z", "F") if name not in file.variables]:
        raise InputError(blob.name, f"a NetCDF file, but not of a mast: no {', '.join(lacking)}")
    check_rows(blob.name, file["time"].size * file["z"].size, limits)
    starts = read_times(blob.name, file, "min")
    heights = np.asarray(file["z"][:], float)

    def table(name: str) -> pd.DataFrame:
        values = read_values(file[name]) if name in file.variables else np.nan
        return pd.DataFrame(values, starts, heights)

    return pd.concat({key: table(name) for key, name in _VARIABLES.items()}, axis="columns")
