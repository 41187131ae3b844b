"""The highest gust that stations measured in a forecast's window."""

from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np
import pandas as pd

from opswind.physics.arrays import Array
from opswind.products.stations.metadata import StationList
from opswind.products.stations.wind import station_wind
from opswind.readers.stations.records import epoch_seconds

_LONGEST_INTERVAL = 3600


def valid_gusts(
    records: pd.DataFrame, stations: StationList, exposure: pd.DataFrame
) -> pd.DataFrame:
    """`station, time, interval, gust_10m` of the records at the sensor that have no flag."""
    valid = (records["quality"] == "ok") & records["gust"].notna()
    records = records[valid & (records["interval"] <= _LONGEST_INTERVAL)]
    wind = station_wind(records, stations, exposure)
    table = wind[["station", "time", "interval", "gust_10m"]]
    return table.astype({"station": str, "gust_10m": float}).round({"gust_10m": 2})


class ObservedGusts:
    def __init__(self, gusts: pd.DataFrame) -> None:
        """From a table as `valid_gusts` gives it."""
        gusts = gusts.assign(time=epoch_seconds(gusts["time"]))
        self._tables = {
            int(interval): part.pivot(index="time", columns="station", values="gust_10m")
            for interval, part in gusts.groupby("interval")
        }
        self._times = np.unique(gusts["time"])

    def times(self, after: datetime, until: datetime) -> list[datetime]:
        """The times at which any record ends."""
        chosen = (self._times > after.timestamp()) & (self._times <= until.timestamp())
        return [datetime.fromtimestamp(time, UTC) for time in self._times[chosen].tolist()]

    def peak(self, stations: Sequence[str], start: datetime, end: datetime) -> Array:
        """Missing unless records of one length fill the window exactly; the shortest are used."""
        first, last = int(start.timestamp()), int(end.timestamp())
        peaks = np.full(len(stations), np.nan)
        for interval, table in self._tables.items():
            if (last - first) % interval == 0 and last in table.index:
                ends = range(first + interval, last + 1, interval)
                gusts = table.reindex(index=ends, columns=stations).to_numpy()
                peaks = np.where(np.isnan(peaks), gusts.max(axis=0), peaks)
        return peaks
