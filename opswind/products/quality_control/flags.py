"""Quality control: suspect station records are flagged, and never dropped.

A record is checked by itself, by its station's earlier records and by its neighbours' records of
the same time, never by what came after. So a live record gets the flags that it gets in hindsight.
"""

from collections.abc import Callable, Iterator
from datetime import datetime
from enum import IntFlag, auto
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from opswind.products.quality_control.checks import (
    HIGHEST_GUST,
    HIGHEST_SPEED,
    HIGHEST_SPREAD,
    Series,
    disagrees,
    is_spike,
    is_stuck,
)
from opswind.products.stations.metadata import Station, StationList
from opswind.readers.stations.records import epoch_seconds

OK = "ok"
_NEIGHBOUR_KM = 60.0
_KM_PER_DEGREE = 111.2


class Flag(IntFlag):
    speed_range = auto()
    gust_range = auto()
    direction_range = auto()
    sigma_range = auto()
    gust_below_mean = auto()
    spike = auto()
    stuck = auto()
    neighbours = auto()
    future = auto()


def with_quality(
    records: pd.DataFrame, stations: StationList, horizon: datetime | None = None
) -> pd.DataFrame:
    """The records, which are at the sensor and sorted by station and time, with `quality`.

    Args:
        horizon: The latest time that a record can have.
    """
    flags = np.zeros(len(records), np.uint16)
    if horizon:
        flags[epoch_seconds(records["time"]) > horizon.timestamp()] = Flag.future.value
    names = ("wind_speed", "gust", "wind_from_direction", "wind_speed_std")
    speed, gust, direction, sigma = (records[name].to_numpy() for name in names)
    for flag, values, most in (
        (Flag.speed_range, speed, HIGHEST_SPEED),
        (Flag.gust_range, gust, HIGHEST_GUST),
        (Flag.direction_range, direction, 360),
        (Flag.sigma_range, sigma, HIGHEST_SPREAD),
    ):
        flags[(values < 0) | (values > most)] |= flag.value

    found = dict(_each_series(records, flags))
    near = neighbours_of({station for station, _ in found}, stations)
    for (station, interval), (rows, series) in found.items():
        others = [found[name, interval][1] for name in near[station] if (name, interval) in found]
        # Undoing KNMI's reduction at sea lifts the mean by up to 4% more than the gust.
        reduced = stations[station].reduced_from or stations[station].surface == "sea"
        least = series.highest_mean * (0.96 if reduced else 1) - 0.05
        for flag, suspect in (
            (Flag.gust_below_mean, series.gust < least),
            (Flag.spike, is_spike(series, others)),
            (Flag.stuck, is_stuck(series)),
            (Flag.neighbours, disagrees(series, others)),
        ):
            flags[rows] |= suspect * np.uint16(flag)
    return records.assign(quality=_named(flags))


def neighbours_of(names: set[str], stations: StationList) -> dict[str, list[str]]:
    """For each of `names`, the listed stations near it. One without a position has none."""
    near = _finder(tuple(stations.values()))
    return {name: near(stations[name]) for name in names}


@lru_cache(maxsize=1)
def _finder(listed: tuple[Station, ...]) -> Callable[[Station], list[str]]:
    """Remembers its answers, because every file asks the same."""
    ids = np.array([station.id for station in listed], object)
    places = [(station.latitude, station.longitude) for station in listed]
    latitude, longitude = np.array(places, float).reshape(-1, 2).T

    @lru_cache(maxsize=2 * len(listed))
    def near(here: Station) -> list[str]:
        if here.latitude is None or here.longitude is None:
            return []
        east = (longitude - here.longitude) * np.cos(np.radians((latitude + here.latitude) / 2))
        close = np.hypot(east, latitude - here.latitude) * _KM_PER_DEGREE <= _NEIGHBOUR_KM
        return [other for other in ids[close] if other != here.id]

    return near


def has_flag(quality: pd.Series, wanted: Flag) -> Any:
    """For each record, whether its quality names one of `wanted`."""
    names = {flag.name for flag in wanted}
    return quality.isin([text for text in quality.unique() if names & set(text.split("+"))])


def _each_series(
    records: pd.DataFrame, flags: Any
) -> Iterator[tuple[tuple[str, int], tuple[Any, Series]]]:
    """The rows of each station and interval, with impossible values left out."""

    def possible(name: str, flag: Flag) -> Any:
        values, bad = records[name].to_numpy(), (flags & flag.value).astype(bool)
        return np.where(bad, np.nan, values) if bad.any() else values

    speed, gust = possible("wind_speed", Flag.speed_range), possible("gust", Flag.gust_range)
    sigma = possible("wind_speed_std", Flag.sigma_range)
    highest = np.fmax(speed, records["wind_speed_max"]) if "wind_speed_max" in records else speed
    columns = epoch_seconds(records["time"]), speed, np.asarray(highest), gust, sigma
    station, intervals = records["station"].cat, records["interval"].to_numpy()
    codes, names = station.codes.to_numpy(), list(station.categories)
    starts = [0, *np.flatnonzero(np.diff(codes)) + 1, len(codes)] if len(codes) else []
    times: dict[bytes, Any] = {}  # Series that share one array of times are quick to compare.
    for start, end in pairwise(starts):
        kinds = pd.unique(intervals[start:end]).tolist()
        for interval in kinds:
            rows: Any = slice(start, end)
            if len(kinds) > 1:
                rows = start + np.flatnonzero(intervals[rows] == interval)
            time, *values = (column[rows] for column in columns)
            series = Series(interval, times.setdefault(time.tobytes(), time), *values)
            yield (names[codes[start]], interval), (rows, series)


def _named(flags: Any) -> pd.Categorical:
    present = [0, *np.unique(flags[flags > 0]).tolist()]
    names = ["+".join(str(flag.name) for flag in Flag(value)) or OK for value in present]
    codes = np.zeros(1 << len(Flag), np.int16)
    codes[present] = np.arange(len(present))
    return pd.Categorical.from_codes(codes[flags], names)
