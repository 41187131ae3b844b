"""Choosing the reader for a station file."""

from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from opswind.config.settings import Settings
from opswind.errors import InputError
from opswind.readers.blobs import HEAD_BYTES, Blob, expand
from opswind.readers.stations import ten_minute
from opswind.readers.stations.records import combine


def read_stations(
    paths: Iterable[Path], settings: Settings, *, name: str | None = None
) -> pd.DataFrame:
    """The records with wind in these files, folders and archives; see `make_records`.

    Args:
        name: What errors call the input, if not its path.
    """
    tables = []
    for path in paths:
        with TemporaryDirectory(prefix="opswind-") as scratch:
            blobs = expand(path, Path(scratch), settings.limits, name=name)
            found = [_read(blob, settings) for blob in blobs]
        windy = [table.dropna(subset=["wind_speed", "gust"], how="all") for table in found]
        if not any(len(table) for table in windy):
            raise InputError(name or path, "holds no wind: every speed and gust is missing")
        tables += windy
    return combine(tables)


def _read(blob: Blob, settings: Settings) -> pd.DataFrame:
    limits = settings.limits
    if blob.size > limits.station_file_gb * 1e9:
        cause = f"larger than limits.station_file_gb ({limits.station_file_gb:g} GB)"
        raise InputError(blob.name, cause)
    if ten_minute.is_netcdf(blob.read(0, HEAD_BYTES)):
        return ten_minute.read(blob, limits)
    raise InputError(blob.name, "not a format that opswind knows")
