"""Station records to the wind at 10 m and the potential wind."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from opswind.physics.exposure import (
    REFERENCE_HEIGHT,
    REFERENCE_ROUGHNESS,
    exposure_factor,
    gust_exposure_factor,
    height_factor,
)
from opswind.physics.gusts import roughness_gust
from opswind.physics.sea import SEA_ROUGHNESS, sea_gust_reduction, sea_wind_reduction
from opswind.products.exposure.sectors import SEASONS, SECTORS, is_winter, sector_of
from opswind.products.stations.history import REDUCTIONS, SENSOR_HEIGHTS
from opswind.products.stations.metadata import Station, StationList
from opswind.readers.stations.records import epoch_seconds

DECIMALS = {
    "wind_speed": 2,
    "wind_from_direction": 1,
    "gust": 2,
    "wind_speed_10m": 2,
    "gust_10m": 2,
    "exposure_factor": 3,
    "potential_wind": 2,
    "potential_gust": 2,
}
_SPEEDS = ("wind_speed", "gust", "wind_speed_max")


def at_sensor(records: pd.DataFrame, stations: StationList) -> pd.DataFrame:
    """The records as the sensor measured them, with its height.

    The reduction that KNMI applied on the record's date is undone.
    """
    listed, codes = _listed(records, stations)
    assumed = np.array([_assumed_height(station) for station in listed], float)
    wind, gust = (
        np.nan_to_num(reduction(assumed), nan=1).astype(np.float32)[codes]
        for reduction in (sea_wind_reduction, sea_gust_reduction)
    )
    height = np.array([station.sensor_height for station in listed], np.float32)[codes]
    for rows, factors in _in_the_past(records, REDUCTIONS):
        wind[rows], gust[rows] = factors
    for rows, (former,) in _in_the_past(records, SENSOR_HEIGHTS):
        height[rows] = former
    raw = ~records["reduced"].to_numpy()
    wind[raw] = gust[raw] = 1
    undone = {
        name: records[name] * (gust if name == "gust" else wind)
        for name in _SPEEDS
        if name in records
    }
    stated = records["sensor_height"].to_numpy()
    height = np.where(np.isnan(stated), height, stated)
    return records.assign(**undone, sensor_height=height, reduced=False, quality="ok")


def station_wind(
    records: pd.DataFrame, stations: StationList, exposure: pd.DataFrame
) -> pd.DataFrame:
    """Records at the sensor, with the wind at 10 m and the potential wind added.

    Wind off the water is brought to 10 m by the sea factors, and other wind at the coast by the
    height part of its sector's exposure. Inland the sensor's values stand, as in KNMI's feed.
    """
    listed, codes = _listed(records, stations)
    height = records["sensor_height"].to_numpy(float)
    off_sea = _off_the_sea(records["wind_from_direction"].to_numpy(), listed, codes)
    row = _exposure_rows(records, exposure)
    known = np.append(exposure["roughness_length"].to_numpy(float), np.nan)[row]
    default = np.where(off_sea, SEA_ROUGHNESS, REFERENCE_ROUGHNESS)
    roughness = np.minimum(np.where(np.isnan(known), default, known), height / 2)
    factor = exposure_factor(roughness, height)

    wind_10m, gust_10m = (records[name].to_numpy(float, copy=True) for name in _SPEEDS[:2])
    # The report's constants are rounded, and would move a gust that is at 10 m already.
    reduce = off_sea & (height != REFERENCE_HEIGHT)
    wind_10m[reduce] /= sea_wind_reduction(height[reduce])
    gust_10m[reduce] /= sea_gust_reduction(height[reduce])
    off_land = np.array([station.surface == "coast" for station in listed], bool)[codes] & ~off_sea
    z, z0 = height[off_land], roughness[off_land]
    down = height_factor(z0, z)
    wind_10m[off_land] *= down
    gust_10m[off_land] *= roughness_gust(down, REFERENCE_HEIGHT, z0) / roughness_gust(1.0, z, z0)
    return records.assign(
        wind_speed_10m=wind_10m,
        gust_10m=gust_10m,
        exposure_factor=factor,
        exposure_method=_labels(exposure["method"], row),
        exposure_source=_labels(exposure.get("source", ["fitted"] * len(exposure)), row),
        potential_wind=records["wind_speed"] * factor,
        potential_gust=records["gust"] / gust_exposure_factor(roughness, height),
    )


def _listed(records: pd.DataFrame, stations: StationList) -> tuple[list[Station], Any]:
    """The stations of these records, and each record's place among them."""
    names = records["station"].cat
    return [stations[name] for name in names.categories], names.codes.to_numpy()


def _assumed_height(station: Station) -> float | None:
    # KNMI also reduces the sea stations that the list does not know yet.
    return station.reduced_from or (station.sensor_height if station.surface == "sea" else None)


def _in_the_past(
    records: pd.DataFrame, history: Mapping[str, list[Any]]
) -> Iterator[tuple[Any, list[float]]]:
    """For each period in `history`, the positions of its records, and its values."""
    names, times = records["station"].cat, epoch_seconds(records["time"])
    codes, first = names.codes.to_numpy(), times.min(initial=np.iinfo(np.int64).max)
    for code, name in enumerate(names.categories):
        for period, *values in history.get(name, ()):
            start, end = period.seconds()
            if first <= end:
                yield np.flatnonzero((codes == code) & (times > start) & (times <= end)), values


def _off_the_sea(direction: Any, listed: list[Station], codes: Any) -> Any:
    """With no direction a coastal station takes the sea factors, which lower a gust the least."""
    arcs = [
        (0, 360)
        if station.surface == "sea"
        else (station.surface == "coast" and station.sea_directions) or (np.nan, np.nan)
        for station in listed
    ]
    first, last = np.array(arcs, np.float32).reshape(-1, 2).T
    width = np.where(last - first == 360, 360, (last - first) % 360)
    return np.isfinite(first)[codes] & ~((direction - first[codes]) % 360 > width[codes])


def _exposure_rows(records: pd.DataFrame, exposure: pd.DataFrame) -> Any:
    """Each record's row in the table, or -1."""
    names = records["station"].cat
    station = names.categories.get_indexer(exposure["station"])
    winter = (exposure["season"] == "winter").to_numpy(int)
    # Rows of other stations land in a spare last plane.
    rows = np.full((len(names.categories) + 1, len(SEASONS), len(SECTORS) + 1), -1, np.int32)
    rows[station, winter, exposure["sector"].to_numpy(int) // 20] = np.arange(len(exposure))
    sector = sector_of(records["wind_from_direction"].to_numpy()) // 20
    return rows[names.codes.to_numpy(), is_winter(records["time"]).astype(np.int8), sector]


def _labels(values: Any, row: Any) -> pd.Categorical:
    return pd.Categorical(np.append(np.asarray(values, object), "default"))[row]
