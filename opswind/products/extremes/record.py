"""One station's record of one variable, and the maxima and peaks in it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from opswind.products.quality_control.flags import OK
from opswind.readers.stations.records import epoch_seconds
from opswind.units import DAY_SECONDS, HOUR_SECONDS

COLUMNS = {"gust": "gust_10m", "wind": "wind_speed_10m", "potential_wind": "potential_wind"}
COMPLETE = 0.9
SECTOR_WIDTH = 30
YEAR_SECONDS = 31_556_952
STORMS_APART = 48 * HOUR_SECONDS


@dataclass(frozen=True)
class Record:
    """Unflagged values in time order, none of which overlap. Times are epoch seconds.

    A value of −inf is time that was observed, but with wind from another sector.
    """

    start: Any
    seconds: Any
    value: Any
    direction: Any

    def __getitem__(self, rows: Any) -> "Record":
        return Record(self.start[rows], self.seconds[rows], self.value[rows], self.direction[rows])

    @property
    def observed_years(self) -> float:
        return float(self.seconds.sum() / YEAR_SECONDS)

    def blocks(self, unit: str) -> Any:
        """The year ("Y") or month ("M") of each value."""
        return self.start.astype("M8[s]").astype(f"M8[{unit}]")

    def complete(self, unit: str) -> "Record":
        """Without the years or months of which less than 90% was observed."""
        blocks, place = np.unique(self.blocks(unit), return_inverse=True)
        length = ((blocks + 1).astype("M8[s]") - blocks.astype("M8[s]")).astype(float)
        return self[(np.bincount(place, self.seconds) >= COMPLETE * length)[place]]

    def maxima(self, unit: str) -> tuple[Any, Any]:
        """Each year or month, and its highest value."""
        blocks, first = np.unique(self.blocks(unit), return_index=True)
        return blocks, np.maximum.reduceat(self.value, first)

    def peaks(self, threshold: float) -> Any:
        """The highest value of each storm. One ends after 48 hours at or below the threshold."""
        above = self[self.value > threshold]
        is_first = np.diff(above.start, prepend=-np.inf) > STORMS_APART
        return np.maximum.reduceat(above.value, np.flatnonzero(is_first))

    def threshold_for(self, storms: float) -> float:
        """The highest threshold that leaves so many storms, or else the one that leaves most.

        It lies half a step under a common value. Records come in whole m/s, their older years in
        knots, and a threshold on or just under a whole value would bend the fit.
        """
        high = self[self.value >= np.quantile(self.value[np.isfinite(self.value)], 0.5)]
        levels, counts = np.flip(np.unique(high.value.round(2), return_counts=True), axis=1)
        levels = levels[counts >= np.maximum.accumulate(counts) / 2]
        best, most = float(levels[0]), 0
        for threshold in levels[:-1] - np.minimum(-np.diff(levels), 1) / 2:
            if (count := len(high.peaks(threshold))) > most:
                best, most = float(threshold), count
            if count >= storms:
                break
        return best

    def from_sector(self, centre: int) -> "Record":
        """Strong wind without a direction is a gap; light wind without one is just variable."""
        unknown = np.isnan(self.direction) & (self.value > np.median(self.value))
        inside = (self.direction - centre + SECTOR_WIDTH / 2) % 360 < SECTOR_WIDTH
        return replace(self, value=np.where(inside, self.value, -np.inf))[~unknown]


def station_records(wind: pd.DataFrame, variable: str) -> Iterator[tuple[str, Record]]:
    """Each station's record, from `station_wind`. Mean and potential wind are hourly means."""
    for station, rows in wind.groupby("station", observed=True):
        rows = rows[(rows["quality"] == OK) & rows[COLUMNS[variable]].notna()]
        seconds = rows["interval"].to_numpy(np.int64)
        record = Record(
            epoch_seconds(rows["time"]) - seconds,
            seconds,
            rows[COLUMNS[variable]].to_numpy(float),
            rows["wind_from_direction"].to_numpy(float),
        )
        record = _one_source_a_day(record)
        yield str(station), record if variable == "gust" else _hourly_means(record)


def _one_source_a_day(record: Record) -> Record:
    """Where files overlap, the finest that is complete for the day, or else the most complete."""
    intervals, kind = np.unique(record.seconds, return_inverse=True)
    if len(intervals) > 1:
        days, day = np.unique(record.start // DAY_SECONDS, return_inverse=True)
        observed = np.zeros((len(days), len(intervals)))
        np.add.at(observed, (day, kind), record.seconds)
        record = record[np.minimum(observed, COMPLETE * DAY_SECONDS).argmax(axis=1)[day] == kind]
    # A logger that writes more often than it averages would otherwise count time twice.
    step = np.diff(record.start, append=np.inf)
    return replace(record, seconds=np.minimum(record.seconds, step).astype(np.int64))


def _hourly_means(record: Record) -> Record:
    """Shorter means become the mean of their clock hour, if they cover most of it."""
    if (record.seconds >= HOUR_SECONDS).all():
        return record
    hours, first, hour = np.unique(
        record.start // HOUR_SECONDS, return_index=True, return_inverse=True
    )
    seconds = np.bincount(hour, record.seconds)
    mean = np.bincount(hour, record.value * record.seconds) / seconds
    last = np.append(first[1:], len(hour)) - 1  # As in KNMI's hourly files.
    return Record(hours * HOUR_SECONDS, seconds, mean, record.direction[last])[
        seconds >= 0.8 * HOUR_SECONDS
    ]
