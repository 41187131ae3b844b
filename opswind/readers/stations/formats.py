"""Choosing the reader for a station file."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from opswind.config.settings import Settings
from opswind.errors import InputError
from opswind.readers.blobs import HEAD_BYTES, Blob, expand
from opswind.readers.stations import climate, ten_minute
from opswind.readers.stations.records import combine
from opswind.readers.stations.text import decode


def read_stations(
    paths: Iterable[Path], settings: Settings, *, name: str | None = None
) -> pd.DataFrame:
    """The records with wind in these files, folders and archives; see `make_records`.

    Args:
        name: What errors call the input, if not its path.
    """
    return combine(list(iter_stations(paths, settings, name=name)))


def iter_stations(
    paths: Iterable[Path], settings: Settings, name: str | None = None
) -> Iterator[pd.DataFrame]:
    """As `read_stations`, one file at a time. A record may come again in a later table."""
    for path in paths:
        has_wind = False
        with TemporaryDirectory(prefix="opswind-") as scratch:
            for blob in expand(path, Path(scratch), settings.limits, name=name):
                table = _read(blob, settings)
                wind = table.columns.intersection(["wind_speed", "gust", "wind_speed_max"])
                if len(table := table.dropna(subset=wind, how="all")):
                    has_wind = True
                    yield combine([table])
        if not has_wind:
            raise InputError(name or path, "holds no wind: every speed and gust is missing")


def _read(blob: Blob, settings: Settings) -> pd.DataFrame:
    limits = settings.limits
    if blob.size > limits.station_file_gb * 1e9:
        cause = f"larger than limits.station_file_gb ({limits.station_file_gb:g} GB)"
        raise InputError(blob.name, cause)
    if ten_minute.is_netcdf(blob.read(0, HEAD_BYTES)):
        return ten_minute.read(blob, limits)
    if climate.is_climate(text := decode(blob.read())):
        return climate.read(blob.name, text, limits)
    raise InputError(blob.name, "not a format that opswind knows")
