"""One station's roughness by season and sector, by each method of WR 2009-02."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from opswind.physics.exposure import gust_scale, sigma_scale
from opswind.physics.medians import rounded_median
from opswind.products.exposure.sectors import KEY, SEASONS, is_winter, sector_of
from opswind.readers.stations.records import epoch_seconds
from opswind.units import DAY_SECONDS

METHODS = ("sigma", "gustiness", "hourly")
"""In order of trust: σᵤ, 10-minute gustiness, hourly gustiness."""
LEAST_SPEED = 5.0
LEAST_RECORDS = 10
SMOOTHEST, ROUGHEST = 1e-7, 5.0
LENGTHS = ["roughness_length", "roughness_lower", "roughness_upper"]
_NEEDED = ["time", "interval", "wind_speed", "wind_from_direction", "gust", "wind_speed_std"]
_TYPES = {
    **dict.fromkeys([*KEY, "method"], "str"),
    **dict.fromkeys(["sector", "samples", "days"], "int64"),
    **dict.fromkeys(["sensor_height", *LENGTHS], "float64"),
}
_FINEST_STEP, _COARSEST_STEP = 0.01, 1.4  # m/s; the latter is 1 m/s with a reduction undone.
_LEAST_TURBULENCE = 0.005  # Below this the gust is a copy of the mean, not a measurement.
_ENOUGH_BLOCKS = 20


def usable(records: pd.DataFrame) -> pd.DataFrame:
    """The records that may enter a fit, with only the columns that it needs."""
    keep = (
        (records["wind_speed"] >= LEAST_SPEED)
        & (records["quality"] == "ok")
        & records["interval"].isin((600, 3600))
        & records["wind_from_direction"].between(0, 360)
    )
    return records.loc[keep, ["station", *_NEEDED, "sensor_height", "quality"]]


def fit_roughness(records: pd.DataFrame, methods: Iterable[str] = METHODS) -> pd.DataFrame:
    """A row for each station, season, sector and method that has 10 usable records."""
    rows = [
        {"station": str(station), "method": method, **row}
        for station, own in usable(records).groupby("station", observed=True)
        for method in methods
        for row in _sectors(_records_for(method, own), method)
    ]
    return pd.DataFrame(rows, columns=list(_TYPES)).astype(_TYPES)


def _records_for(method: str, records: pd.DataFrame) -> pd.DataFrame:
    short = records[records["interval"] == 600]
    if method == "sigma":
        return short[short["wind_speed_std"] > 0]
    if method == "gustiness":
        return short[short["gust"] > 0]
    hours = records[(records["interval"] == 3600) & (records["gust"] > 0)]
    if short.empty:
        return hours
    return pd.concat([_whole_hours(short), hours]).drop_duplicates("time")


def _whole_hours(records: pd.DataFrame) -> pd.DataFrame:
    """Hours whose six records are all usable (§4.1), with the last direction, as KNMI's have."""
    hours = records.groupby(records["time"].dt.ceil("h")).agg(
        wind_speed=("wind_speed", "mean"),
        gust=("gust", "max"),
        wind_from_direction=("wind_from_direction", "last"),
        sensor_height=("sensor_height", "last"),
        parts=("gust", "count"),
    )
    return hours[hours["parts"] == 6].reset_index()


def _sectors(records: pd.DataFrame, method: str) -> Iterator[dict[str, Any]]:
    if len(records) < LEAST_RECORDS:
        return
    day = (epoch_seconds(records["time"]) - 1) // DAY_SECONDS
    heights = records["sensor_height"].to_numpy(float)
    top, present = heights.max(), heights[day.argmax()]
    turbulence, half_widths = _turbulence(records, method, day)
    # Records from before a mast changed are compared at one height.
    turbulence = turbulence / (1 + np.maximum(turbulence, 0) * np.log(top / heights))
    cells = is_winter(records["time"]) * 1000 + sector_of(records["wind_from_direction"].to_numpy())
    for cell in np.unique(cells):
        rows = np.flatnonzero(cells == cell)
        if len(rows) < LEAST_RECORDS:
            continue
        found = np.array(rounded_median(turbulence[rows], half_widths[rows], _blocks(day[rows])))
        if found[0] < _LEAST_TURBULENCE:
            continue
        lengths = top * np.exp(-1 / np.maximum(found, _LEAST_TURBULENCE))
        lengths = np.clip(lengths, SMOOTHEST, min(ROUGHEST, present / 2))
        yield {
            "season": SEASONS[cell // 1000],
            "sector": cell % 1000,
            "samples": len(rows),
            "days": len(np.unique(day[rows])),
            "sensor_height": present,
            **dict(zip(LENGTHS, lengths, strict=True)),
        }


def _turbulence(records: pd.DataFrame, method: str, day: Any) -> tuple[Any, Any]:
    """1/ln(z/z₀) by each record, and how far rounding may have moved it.

    Unlike z₀ itself this is linear in the gust, so that rounding spreads evenly in it.
    """
    speed = records["wind_speed"].to_numpy(float)
    if method == "sigma":
        scale = sigma_scale(speed) * speed
        return records["wind_speed_std"].to_numpy(float) / scale, _FINEST_STEP / 2 / scale
    gust = records["gust"].to_numpy(float)
    scale = gust_scale(speed, hourly=method == "hourly") * speed
    # The gust and the mean are both rounded, and their errors add in quadrature.
    error = _rounding_step(gust, day // 30) / 2 * np.hypot(1, gust / speed)
    return (gust - speed) / scale, error / scale


def _rounding_step(values: Any, period: Any) -> Any:
    """The smallest difference in each period: long records go from knots to whole m/s."""
    apart, period = 1_000_000, period - period.min()
    distinct = np.unique(period * apart + np.rint(values / _FINEST_STEP).astype(np.int64))
    steps = np.full(period.max() + 1, _COARSEST_STEP)
    np.minimum.at(steps, distinct[1:] // apart, np.diff(distinct) * _FINEST_STEP)
    return steps[period]


def _blocks(day: Any) -> Any:
    """The longest stretches of which there are enough: weather lasts days, and crops months."""
    for length in (90, 30, 7):
        if len(np.unique(day // length)) >= _ENOUGH_BLOCKS:
            return day // length
    return day
