"""What KNMI's stations measure in the storm, and its 10-minute NetCDF."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import cache
from pathlib import Path
from typing import Literal

import netCDF4
import numpy as np

from opswind.atomic import atomic_path
from opswind.demo.storm import Storm
from opswind.demo.terrain import KM_PER_DEGREE_EAST, KM_PER_DEGREE_NORTH, Terrain
from opswind.physics.arrays import Array
from opswind.physics.sea import SEA_ROUGHNESS, sea_gust_reduction, sea_wind_reduction
from opswind.products.stations.metadata import Station, load_stations

FeedVersion = Literal[2022, 2025, 2026]
"""A year in which the layout was in use."""

INTERVAL = timedelta(minutes=10)
_EPOCH = datetime(1950, 1, 1, tzinfo=UTC)
_BIAS, _MODEL_ERROR, _NOISE = 20, 21, 22  # Streams of random numbers.
_LONG_NAMES = {
    "dd": "Wind Direction Mean",
    "ff": "Wind Speed at 10 m Mean",
    "gff": "Wind Gust at 10 m Maximum",
    "ffs": "Wind Speed Sensor Mean",
    "gffs": "Wind Gust Sensor Maximum",
    "fsd": "Wind Speed Std Dev",
    "fx": "Wind Gust at 10 m Maximum last Interval",
    "fxs": "Wind Gust Sensor Maximum last Interval",
    "dsd": "Wind Direction Std Dev",
}


def measure(storm: Storm, time: datetime) -> dict[str, Array]:
    """The feed's variables for the 10 minutes up to `time`, in the order of the station list."""
    now, before = _at_sensor(storm, time), _at_sensor(storm, time - INTERVAL)
    now["fxs"] = np.maximum(now["gffs"], before["gffs"])  # Its window is nearly twice as long.
    heights = np.array([station.reduced_from or np.nan for station in _stations()])
    wind = np.nan_to_num(sea_wind_reduction(heights), nan=1)
    gust = np.nan_to_num(sea_gust_reduction(heights), nan=1)
    return now | {"ff": now["ffs"] / wind, "gff": now["gffs"] / gust, "fx": now["fxs"] / gust}


def write_ten_minute(
    folder: Path, storm: Storm, time: datetime, *, layout: FeedVersion = 2026, records: int = 1
) -> Path:
    """The file for the interval that ends at `time`. More `records` reach back, as if merged."""
    times = [time - back * INTERVAL for back in reversed(range(records))]
    measured = [measure(storm, each) for each in times]
    path = folder / f"KMDS__OPER_P___10M_OBS_L2_{time:%Y%m%d%H%M}.nc"
    with atomic_path(path, durable=False) as partial, netCDF4.Dataset(partial, "w") as file:
        file.setncatts({"featureType": "timeSeries", "comment": "Generated, not measured."})
        _write_coordinates(file, times, layout)
        for name in ("dd", "ff", "gff") if layout == 2022 else _LONG_NAMES:
            fill = np.nan if layout == 2026 else -9999.0
            variable = file.createVariable(name, "f8", ("station", "time"), fill_value=fill)
            variable.setncatts(_attributes(name, layout))
            variable[:] = np.ma.masked_invalid(np.transpose([each[name] for each in measured]))
    return path


def _at_sensor(storm: Storm, time: datetime) -> dict[str, Array]:
    terrain, height = _terrain(), np.array([station.sensor_height for station in _stations()])
    weather, slot = storm.weather(terrain, time - INTERVAL / 2), (time - _EPOCH) // INTERVAL
    noise = storm.random(_NOISE, slot).standard_normal((4, len(height))).clip(-2.5, 2.5)

    # What no run knows: each site's shelter, and an error that is shared by neighbours for hours.
    bias = np.array([storm.random(_BIAS, int(each.id)).uniform(0.87, 1.09) for each in _stations()])
    x, y = terrain.longitude * KM_PER_DEGREE_EAST, terrain.latitude * KM_PER_DEGREE_NORTH
    hours = (time - storm.start) / timedelta(hours=1)
    error = 1 + 0.04 * storm.pattern(_MODEL_ERROR, x, y, hours / 3, km=400)

    in_trade_wind = terrain.latitude < 30
    expected = np.where(in_trade_wind, 7.0, weather.speed(height))
    intensity = 0.76 / np.log(height / terrain.roughness_length) * (1 + 0.4 * weather.showers)
    speed = expected * bias * error * (1 + 0.25 * intensity * noise[0])
    sigma = speed * intensity * (1 + 0.08 * noise[1])
    gust = speed + sigma * 2.8 * np.exp(0.12 * noise[2])
    direction = np.where(in_trade_wind, 85.0, weather.direction(height)) + 3 * noise[3]

    def logged(values: Array, step: float) -> Array:
        # Even and odd last digits take turns, so that no sensor ever looks stuck.
        return np.asarray(np.round((2 * np.round(values / (2 * step)) + slot % 2) * step, 2))

    return {
        "dd": np.round(logged(direction, 0.1) % 360, 1),
        "ffs": logged(speed, 0.01),
        "gffs": logged(gust, 0.01),
        "fsd": logged(sigma, 0.01),
        "dsd": logged(np.degrees(0.8 * sigma / speed), 0.1),
    }


def _write_coordinates(
    file: netCDF4.Dataset, times: Sequence[datetime], layout: FeedVersion
) -> None:
    stations = _stations()
    file.createDimension("station", len(stations))
    file.createDimension("time", len(times))
    texts = {"station": [s.id for s in stations], "stationname": [s.name for s in stations]}
    if layout != 2022:
        texts["wsi"] = [f"0-20000-0-{station.id}" for station in stations]
    for name, values in texts.items():
        file.createVariable(name, str, ("station",))[:] = np.array(values, object)
    since = "seconds since 1950-01-01" + ("" if layout == 2026 else " 00:00:00")
    for name, dimension, units, numbers in (
        ("time", "time", since, [(time - _EPOCH).total_seconds() for time in times]),
        ("lat", "station", "degrees_north", _terrain().latitude),
        ("lon", "station", "degrees_east", _terrain().longitude),
        # The elevation, which is not the sensor's height.
        ("height", "station", "m", np.zeros(len(stations))),
    ):
        variable = file.createVariable(name, "f8", (dimension,))
        variable.units, variable[:] = units, numbers


def _attributes(name: str, layout: FeedVersion) -> dict[str, str]:
    degrees, speed = ("°", "m/s") if layout == 2026 else ("degree", "m s-1")
    standard_name, units = "wind_speed", speed
    if name in ("dd", "dsd"):
        standard_name, units = "wind_from_direction", degrees
    elif name in ("gff", "gffs", "fx", "fxs"):
        standard_name = "wind_speed_of_gust"
    return {"long_name": _LONG_NAMES[name], "standard_name": standard_name, "units": units}


@cache
def _stations() -> list[Station]:
    return list(load_stations({}).values())


@cache
def _terrain() -> Terrain:
    stations = _stations()
    terrain = Terrain.at([s.latitude for s in stations], [s.longitude for s in stations])
    # The outline is too coarse to tell on which side of the shore a mast stands.
    surface = np.array([station.surface for station in stations])
    ashore = np.maximum(terrain.roughness_length, np.where(surface == "land", 0.03, 0))
    return replace(terrain, roughness_length=np.where(surface == "sea", SEA_ROUGHNESS, ashore))
