"""The table that every station reader gives."""

import re
from typing import Any

import numpy as np
import pandas as pd
import xxhash

MEASURED = ("wind_speed", "wind_from_direction", "gust", "wind_speed_std")
_KNMI_ID = re.compile(r"(?:0-\d+-\d+-)?(\d{3,5})")


def station_id(spelling: str | int) -> str:
    """`06260` for 260, 6260, 06260 or 0-20000-0-06260. Any other name stays,
    but for the signs that would break an address or a topic.
    """
    text = str(spelling).strip()
    if match := _KNMI_ID.fullmatch(text):
        return f"06{match[1]}" if len(match[1]) == 3 else match[1].zfill(5)
    return re.sub(r"[\x00-\x1f\ud800-\udfff/\\#+?]", "-", text)


def is_knmi(station: str) -> bool:
    """Whether an id lies in the Netherlands' part of WMO block 06."""
    return re.fullmatch(r"06[23]\d\d", station) is not None


def sensor_or_reduced(sensor: Any, given: Any) -> dict[str, Any]:
    """Of two (speed, gust) pairs the sensor's own, unless KNMI's "10 m" pair is more complete."""
    reduced = np.isfinite(given).sum(axis=0) > np.isfinite(sensor).sum(axis=0)
    speed, gust = np.where(reduced, given, sensor)
    return {"reduced": reduced, "wind_speed": speed, "gust": gust}


def make_records(
    *, station: Any, time: Any, interval: Any, reduced: Any = False, **values: Any
) -> pd.DataFrame:
    """Records in the standard columns, one row for each station and interval.

    Args:
        station: Ids as `station_id` gives them.
        time: The end of each interval, UTC.
        interval: Its length, s.
        reduced: Whether the speeds are KNMI's "10 m" values rather than the sensor's own.
        values: Any of `MEASURED` (m/s, degrees; NaN is missing), and `sensor_height`,
            `latitude` and `longitude` where the file states them. Daily records also have
            `wind_speed_max`, the highest hourly mean.
    """
    times = pd.DatetimeIndex(pd.to_datetime(time, utc=True, cache=False)).as_unit("s")
    numbers = dict.fromkeys((*MEASURED, "sensor_height", "latitude", "longitude"), np.nan) | values
    with np.errstate(over="ignore"):  # An absurd value becomes infinite, which is out of range.
        numbers = {name: np.asarray(column, np.float32) for name, column in numbers.items()}
    return pd.DataFrame(
        {
            "station": pd.Categorical(station if np.ndim(station) else [station] * len(times)),
            "time": times,
            "interval": np.asarray(interval, np.int32),
            "reduced": np.asarray(reduced, bool),
            **numbers,
        }
    )


def combine(tables: list[pd.DataFrame]) -> pd.DataFrame:
    """One table, by station and time. Of two versions of a record the later one stays."""
    stations = sorted({name for table in tables for name in table["station"].cat.categories})
    aligned = [t.assign(station=t["station"].cat.set_categories(stations)) for t in tables]
    records = pd.concat(aligned, ignore_index=True)
    station, time = records["station"].cat.codes.to_numpy(), epoch_seconds(records["time"])
    same_station = station[1:] == station[:-1]
    if np.where(same_station, time[1:] > time[:-1], station[1:] > station[:-1]).all():
        return records  # As long records come; sorting would take another copy of them.
    keys = records["interval"].to_numpy(), time, station
    order = np.lexsort(keys)  # Stable, so versions of a record keep the order they came in.
    is_last = np.ones(len(order), bool)
    is_last[:-1] = np.logical_or.reduce([np.diff(key[order]) != 0 for key in keys])
    return records.take(order[is_last]).reset_index(drop=True)


def epoch_seconds(times: pd.Series) -> Any:
    return times.to_numpy("datetime64[s]").astype(np.int64)


def fingerprint(records: pd.DataFrame) -> str:
    """Equal for the same records, whatever file or packaging they came in."""
    return xxhash.xxh3_128_hexdigest(pd.util.hash_pandas_object(records, index=False).to_numpy())
