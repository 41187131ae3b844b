"""CoverageJSON time series from EDR services: KNMI's, and EUMETNET's E-SOH."""

import json
import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from opswind.config.limits import Limits
from opswind.errors import InputError
from opswind.readers.size_limits import check_rows, check_stations
from opswind.readers.stations.records import (
    combine,
    is_knmi,
    make_records,
    sensor_or_reduced,
    station_id,
)
from opswind.readers.stations.units import speed_factor

_STATION_KEYS = ("eumetnet:locationId", "rodeo:wigosId", "metocean:wigosId")
_KNMI_WIND = {"ff", "ffs", "gff", "gffs"}
_E_SOH_NAME = re.compile(r"(\w+):([\d.]+):(\w+):(PT\d+[HMS])")
# Several countries label their 10-minute means and gusts `point`. The later method is preferred.
_E_SOH_COLUMNS = {
    ("wind_speed", "point"): "wind_speed",
    ("wind_speed", "mean"): "wind_speed",
    ("wind_speed", "standard_deviation"): "wind_speed_std",
    ("wind_speed_of_gust", "point"): "gust",
    ("wind_speed_of_gust", "maximum"): "gust",
    ("wind_from_direction", "point"): "wind_from_direction",
    ("wind_from_direction", "mean"): "wind_from_direction",
}
_VALUES_OF_METADATA = 10_000


def is_json(text: str) -> bool:
    return text[:1000].lstrip().startswith("{")


def read(name: str, text: str, limits: Limits) -> pd.DataFrame:
    # Each value counts as a row, for parsing holds them all at once.
    check_rows(name, sum(map(text.count, ",[{")) - _VALUES_OF_METADATA, limits)
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(name, f"truncated or damaged JSON ({error})") from None
    if document.get("type") not in ("Coverage", "CoverageCollection"):
        raise InputError(name, "JSON, but not a format that opswind knows: it is no CoverageJSON")
    tables, count = [], 0
    try:
        for coverage in document.get("coverages", [document]):
            parameters = (document.get("parameters") or {}) | (coverage.get("parameters") or {})
            for table in _records(coverage, parameters):
                check_rows(name, count := count + len(table), limits)
                tables.append(table)
                check_stations(name, len(tables), limits)
    except KeyError as error:
        raise InputError(name, f"CoverageJSON without {error}") from None
    except (ValueError, TypeError, AttributeError, IndexError, OverflowError) as error:
        raise InputError(name, f"unusable CoverageJSON: {error}") from None
    if not tables:
        raise InputError(name, "holds no wind: none of ff, gff, wind_speed and wind_speed_of_gust")
    return combine(tables)


def _records(coverage: dict[str, Any], parameters: dict[str, Any]) -> Iterator[pd.DataFrame]:
    ranges, axes = coverage["ranges"], coverage["domain"]["axes"]
    if not any(key in _KNMI_WIND or key.startswith("wind_speed") for key in ranges):
        return
    spelling = next((coverage[key] for key in _STATION_KEYS if coverage.get(key)), None)
    if spelling is None:
        raise ValueError(f"it names no station in {' or '.join(_STATION_KEYS)}")
    station, time = station_id(spelling), _times(axes["t"]["values"])

    def column(key: str, is_speed: bool = True) -> Any:
        if key not in ranges:
            return np.full(len(time), np.nan)
        values = np.array(ranges[key]["values"], float)
        if values.shape != time.shape:
            raise ValueError(f"{key} of {station} has {values.size} values for {len(time)} times")
        return values * (_factor(key, parameters) if is_speed else 1)

    shared = {"time": time, "latitude": _place(axes, "y"), "longitude": _place(axes, "x")}
    if _KNMI_WIND & ranges.keys():
        yield make_records(
            station=station,
            interval=600,
            wind_from_direction=column("dd", False),
            wind_speed_std=column("fsd"),
            **sensor_or_reduced((column("ffs"), column("gffs")), (column("ff"), column("gff"))),
            **shared,
        )
    for values in _e_soh(station, list(ranges), column):
        yield make_records(**values, **shared).dropna(subset=["wind_speed", "gust"], how="all")


def _e_soh(
    station: str, keys: list[str], column: Callable[[str, bool], Any]
) -> Iterator[dict[str, Any]]:
    """One series for each height and period: an hour's gust is not that of 10 minutes."""
    names = [match for key in keys if (match := _E_SOH_NAME.fullmatch(key))]
    series: dict[tuple[float, int], dict[str, Any]] = {}
    for quantity, target in _E_SOH_COLUMNS.items():
        for name in (name for name in names if (name[1], name[3]) == quantity):
            if seconds := int(pd.Timedelta(name[4]).total_seconds()):
                found = series.setdefault((float(name[2]), seconds), {})
                values = column(name[0], target != "wind_from_direction")
                found[target] = np.where(np.isnan(values), found.get(target, np.nan), values)
    series = {key: found for key, found in series.items() if {"wind_speed", "gust"} & found.keys()}
    several = len({height for height, _ in series}) > 1
    for (height, seconds), found in series.items():
        reduced = is_knmi(station) and height == 10  # KNMI's label, whatever the mast's height.
        yield found | {
            "station": f"{station}-{height:g}m" if several and height != 10 else station,
            "interval": seconds,
            "reduced": reduced,
            "sensor_height": np.nan if reduced or height < 1 else height,
        }


def _times(stamps: list[str]) -> pd.DatetimeIndex:
    for stamp in stamps:
        if not re.fullmatch(r"\d{4}-\d\d-\d\d[T ][\d:.]+(Z|[+-]\d\d:?\d\d)", str(stamp)):
            raise ValueError(f"{stamp!r} is not an ISO 8601 time with its offset from UTC")
    return pd.to_datetime(stamps, utc=True, format="ISO8601")


def _place(axes: dict[str, Any], axis: str) -> float:
    value = axes[axis]["values"][0] if axis in axes else None
    return value if isinstance(value, int | float) and abs(value) <= 180 else np.nan


def _factor(key: str, parameters: dict[str, Any]) -> float:
    unit = (parameters.get(key) or {}).get("unit")
    if not unit:
        return 1.0  # Both services define these names in m/s.
    symbol, label = unit.get("symbol"), unit.get("label")
    spellings = [symbol.get("value") if isinstance(symbol, dict) else symbol]
    spellings += label.values() if isinstance(label, dict) else [label]
    for spelling in spellings:
        if factor := speed_factor(str(spelling)):
            return factor
    raise ValueError(f"{key} has an unknown unit, {next(filter(None, spellings), unit)!r}")
