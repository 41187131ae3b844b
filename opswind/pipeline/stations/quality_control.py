"""Quality control in the service: new records are checked together with the archive.

The flags follow from what the archive holds, and adding records a second time changes nothing.
So a job that is run again gives the same result.
"""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from datetime import datetime

import pandas as pd

from opswind.products.quality_control.checks import memory
from opswind.products.quality_control.flags import neighbours_of, with_quality
from opswind.products.stations.metadata import StationList
from opswind.readers.stations.records import combine, epoch_seconds
from opswind.store.archive import Archive, Edit

_RECORDS_AT_ONCE = 60_000
_LONG_RECORD = 31 * 86400


def archive_with_flags(
    archive: Archive,
    records: pd.DataFrame,
    stations: StationList,
    horizon: datetime,
    use: Callable[[pd.DataFrame], object] = lambda records: None,
) -> pd.DataFrame:
    """Add records at the sensor, and put right the flags that depend on them.

    Returns them as the archive has them now, with `quality` and `revision`. `use` gets them before
    the last commit, which may wait for the disk for half a second while a run is being written.
    """
    parts = []
    with ExitStack() as editing:
        for part, rechecked, needed in _parts(records, stations):
            editing.close()
            edit = editing.enter_context(archive.edit())
            parts.append(_add(edit, part, rechecked, needed, stations, horizon))
        use(flagged := combine(parts))
    return flagged


def _parts(
    records: pd.DataFrame, stations: StationList
) -> Iterator[tuple[pd.DataFrame, set[str], set[str]]]:
    """Each with the stations to check again, and those that their checks need."""
    for interval, group in records.groupby("interval"):
        rechecked, seconds = set(group["station"].unique()), epoch_seconds(group["time"])
        # To check the neighbours again over years would read most of the archive for each file.
        if seconds.max() - seconds.min() <= _LONG_RECORD:
            rechecked = _and_neighbours(rechecked, stations)
        needed = _and_neighbours(rechecked, stations)
        period = max(interval, 1) * max(_RECORDS_AT_ONCE // len(needed), 1)
        for _, part in group.groupby(seconds // period):
            yield part, rechecked, needed


def _and_neighbours(names: set[str], stations: StationList) -> set[str]:
    return names.union(*neighbours_of(names, stations).values())


def _add(
    edit: Edit,
    new: pd.DataFrame,
    rechecked: set[str],
    needed: set[str],
    stations: StationList,
    horizon: datetime,
) -> pd.DataFrame:
    edit.add(new)
    interval, seconds = int(new["interval"].iloc[0]), epoch_seconds(new["time"])
    first, last, reach = int(seconds.min()), int(seconds.max()), memory(interval)
    stored = edit.records(needed, first - reach - 1, last + reach, interval)
    checked = with_quality(stored, stations, horizon)
    checked = checked[(epoch_seconds(stored["time"]) >= first) & stored["station"].isin(rechecked)]
    before = stored["quality"][checked.index]
    edit.set_quality(checked[checked["quality"].to_numpy() != before.to_numpy()])

    # The archive keeps no positions.
    places = new[["station", "time", "latitude", "longitude"]]
    own = checked.drop(columns=["latitude", "longitude"]).merge(places, on=["station", "time"])
    return own.astype({"station": "str", "quality": "str"}).astype({"station": "category"})
