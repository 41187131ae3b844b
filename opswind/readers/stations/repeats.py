"""Records that come twice, in one file or in two: none replaces another unnoticed."""

import logging
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from opswind.errors import InputError
from opswind.readers.stations.records import MEASURED, combine

_KEY, _SPEEDS = ["station", "time", "interval"], ["wind_speed", "gust"]
_ROUNDING = 0.55  # m/s. As in the archive: some feeds give whole numbers.
_THROUGHOUT, _MOST_STATIONS = 0.2, 1000
log = logging.getLogger(__name__)


def conflicting_rows(records: pd.DataFrame) -> Any:
    """The rows that differ from an earlier one of their station and time."""
    return np.flatnonzero(
        records.duplicated(_KEY[:2]) & ~records.duplicated([*_KEY[:2], *MEASURED])
    )


def repeats_throughout(conflicts: int, rows: int) -> bool:
    """Too many to be corrections."""
    return conflicts >= max(_THROUGHOUT * rows, 2)


def telling_column(records: pd.DataFrame, columns: Mapping[Any, Sequence[str]]) -> Any:
    """The one with the fewest values that tells those rows apart, if there is one."""
    fitting = {
        column: len(set(cells))
        for column, cells in columns.items()
        if "" not in cells
        and len(set(cells)) <= min(len(cells) / 2, _MOST_STATIONS)
        and not len(conflicting_rows(records.assign(station=cells)))
    }
    return min(fitting, key=fitting.__getitem__, default=None)


def join_files(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """As `combine`. What the later version of a record lacks is kept, if the two agree.

    Each table's `attrs` have its `file`, and its `series` if only its name gave the station.
    """
    records = combine(list(tables))
    records.attrs = {}
    if len(records) == sum(map(len, tables)):
        return records
    every = pd.concat(tables, keys=range(len(tables)), names=["file"]).reset_index("file")
    twice = every[every.duplicated(_KEY, keep=False)].astype({"station": str})
    twice = twice.reset_index(drop=True)
    versions = twice.groupby(_KEY)
    differs = (versions[_SPEEDS].diff().abs() > _ROUNDING).any(axis=1)
    pairs = twice.assign(before=versions["file"].shift())[differs].groupby(["before", "file"])
    for (before, after), own in pairs:
        shortest = min(len(tables[int(before)]), len(tables[after]))
        _tell(tables[int(before)].attrs, tables[after].attrs, own, shortest)
    agreed = twice[~differs.groupby(versions.ngroup()).transform("any")]
    filled = agreed.groupby(_KEY)[list(MEASURED)].last()
    keys = pd.MultiIndex.from_frame(records[_KEY].astype({"station": str}))
    return records.fillna(filled.reindex(keys).reset_index(drop=True))


def _tell(before: Mapping[Any, str], after: Mapping[Any, str], rows: pd.DataFrame, of: int) -> None:
    first = rows.iloc[0]
    what = (
        f"{len(rows)} records of station {first['station']} differ from those in {before['file']}, "
        f"from {first['time']:%Y-%m-%d %H:%M} on"
    )
    series = {before.get("series"), after.get("series")}
    if None not in series and len(series) == 2 and repeats_throughout(len(rows), of):
        raise InputError(after["file"], f"{what}; give each file its `station` in `loggers`")
    log.warning("%s: %s, and replace them", after["file"], what)
