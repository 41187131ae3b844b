"""The variables of Datasets as the fields of a run. Values are read when they are asked for."""

import logging
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from opswind.config.settings import Settings
from opswind.errors import InputError
from opswind.physics.arrays import Array
from opswind.readers.datasets.geometry import Unusable, coordinate, grid_of
from opswind.readers.grib.headers import GribError, Header, lead_and_window
from opswind.readers.grib.index import Contents, Run, as_one_run, runs_of
from opswind.readers.grib.message import Message
from opswind.readers.grib.names import Meaning, meaning_of
from opswind.readers.grib.parameters import GUST_FIELDS, WIND_FIELDS, wanted_level
from opswind.readers.grids import REGULAR, Grid, around_the_world
from opswind.readers.stations.units import speed_factor
from opswind.units import HOUR_SECONDS

_STANDARD_NAMES = {
    name: field
    for field, names in {
        "u": "eastward_wind x_wind grid_eastward_wind",
        "v": "northward_wind y_wind grid_northward_wind",
        "speed": "wind_speed",
        "direction": "wind_from_direction",
        "gust": "wind_speed_of_gust",
        "gust_u": "eastward_wind_gust x_wind_gust",
        "gust_v": "northward_wind_gust y_wind_gust",
        "tke": "specific_turbulent_kinetic_energy_of_air",
        "temperature": "air_temperature",
        "land_fraction": "land_area_fraction land_binary_mask",
        "mixed_layer_depth": "atmosphere_boundary_layer_thickness",
        "roughness": "surface_roughness_length",
    }.items()
    for name in names.split()
}
_OF_THE_GROUND = "land_fraction", "mixed_layer_depth", "roughness", "pressure"
_HEIGHT_IN_NAME = re.compile(r"(?<![\d.])(\d+) ?m(?![a-z])", re.IGNORECASE)
_MEMBERS = "realization number ensemble_member member"
_NO_CENTRE = 255
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Layer(Message):
    load: Callable[[], Any] = list

    def _in_stored_order(self, points: int) -> Array:
        try:
            return np.array(self.load(), np.float32, order="C")
        except (OSError, RuntimeError) as error:
            raise InputError(self.file, f"a field cannot be read ({error})") from None


def name_of(dataset: xr.Dataset) -> str:
    return str(dataset.encoding.get("source", "the Dataset"))


def dataset_runs(datasets: Sequence[xr.Dataset], settings: Settings) -> list[Run]:
    found, passed_over, name = Contents(), list[str](), name_of(datasets[0])
    for dataset in datasets:
        scalars = [key for key in dataset.data_vars if key == "forecast_reference_time"]
        for key, array in dataset.set_coords(scalars).data_vars.items():
            meant = _meaning(array)
            try:
                own = list(_layers(array, meant, dataset, settings)) if meant else []
            except (Unusable, GribError) as error:
                if meant and meant.field in WIND_FIELDS:
                    raise InputError(name_of(dataset), f"{key}: {error}") from None
                log.warning("%s: passed over %s: %s", name_of(dataset), key, error)
                own = []
            found.fields += own
            passed_over += [] if own else [str(key)]
    if not any(message.header.field in WIND_FIELDS for message, _ in found.fields):
        held = ", ".join(str(key) for dataset in datasets for key in dataset.data_vars) or "nothing"
        raise InputError(name, f"holds no wind near the ground by cfgrib's or CF's names: {held}")
    log.info("%s: passed over %s", name, ", ".join(passed_over) or "nothing")
    found.fields = as_one_run(found.fields)
    return runs_of(found, settings.forecast.sources, settings.limits, name=name)


def _meaning(array: xr.DataArray) -> Meaning | None:
    named = meaning_of(array.attrs.get("GRIB_shortName", str(array.name)))
    if "GRIB_shortName" in array.attrs:
        return named
    if field := _STANDARD_NAMES.get(array.attrs.get("standard_name", "")):
        stated = _HEIGHT_IN_NAME.search(f"{array.name} {array.attrs.get('long_name', '')}")
        return Meaning(field, float(stated[1]) if stated else named and named.height)
    return named if array.ndim > 1 else None


def _layers(
    array: xr.DataArray, meant: Meaning, dataset: xr.Dataset, settings: Settings
) -> Iterator[tuple[Message, Grid]]:
    if not _is_near_the_ground(array):
        return
    grid, plane = grid_of(array, dataset)
    others = [dimension for dimension in array.dims if dimension not in plane]
    layers, limits = int(np.prod([array.sizes[own] for own in others])), settings.limits
    if grid.y.size * grid.x.size > limits.grid_points or layers > limits.grib_messages:
        raise Unusable("has more than limits.grid_points points, or limits.grib_messages fields")
    grid, wrap = around_the_world(grid)
    along_grid = re.match("[xy]_|grid_", array.attrs.get("standard_name", ""))
    turned = grid.kind != REGULAR and bool(array.attrs.get("GRIB_uvRelativeToGrid", along_grid))
    name, factor, times = name_of(dataset), _factor(array, meant, name_of(dataset)), _valid(array)
    for index in np.ndindex(*(array.sizes[own] for own in others)):
        at = dict(zip(others, index, strict=True))
        layer = array.isel(at).transpose(*plane)
        if header := _header(layer, meant, times, _window(dataset, times, at)):
            load = partial(np.multiply, layer.variable, factor)
            yield _Layer(name, Path(), 0, 0, header, turned, False, "", wrap, load), grid


def _is_near_the_ground(array: xr.DataArray) -> bool:
    if kind := array.attrs.get("GRIB_typeOfLevel"):
        return kind in ("surface", "heightAboveGround")
    aloft = re.compile("air_pressure|pressure|isobaric|plev|hybrid|atmosphere_|model_level|level$")
    labels = (str(own.attrs.get("standard_name", key)) for key, own in array.coords.items())
    return not any(map(aloft.match, [*labels, *map(str, array.dims)]))


def _factor(array: xr.DataArray, meant: Meaning, name: str) -> float:
    if meant.field not in WIND_FIELDS - {"direction", "tke"}:
        return 1.0
    if not (unit := array.attrs.get("units")):
        log.warning("%s: assuming that %s, which has no unit, is in m/s", name, array.name)
        return 1.0
    if not (factor := speed_factor(re.sub(r"[ .]?([sh])[*^]*-1", r"/\1", unit))):
        raise Unusable(f"{unit!r} is no unit of speed that opswind knows")
    return factor


def _valid(array: xr.DataArray) -> xr.DataArray | None:
    time = coordinate(array, "time valid_time")
    if time is not None and "step" in array.coords and time.name == "time":
        time = time + array["step"] if time.attrs.get("standard_name") != "time" else time
    if time is not None and time.dtype.kind != "M":
        raise Unusable("its times are not dates; open it with decode_times=True")
    return time


def _window(dataset: xr.Dataset, times: xr.DataArray | None, at: dict[Any, int]) -> int:
    """Seconds, where CF's bounds state them."""
    name = None if times is None else times.attrs.get("bounds", times.encoding.get("bounds"))
    if name not in dataset.variables:
        return 0
    bounds = dataset[name].isel(at, missing_dims="ignore").values
    return int(np.ptp(bounds) / np.timedelta64(1, "s"))


def _header(
    layer: xr.DataArray, meant: Meaning, times: xr.DataArray | None, window: int
) -> Header | None:
    height = _height(layer, meant)
    if not (level := wanted_level(meant.field, "height", height)):
        return None
    valid, start = _valid(layer), coordinate(layer, "forecast_reference_time reftime")
    if valid is None or times is None:
        raise Unusable("has no time")
    reference = _time(times.min() if start is None else start)
    lead = int((_time(valid) - reference).total_seconds())
    is_maximum = any("max" in layer.attrs.get(key, "") for key in ("GRIB_stepType", "cell_methods"))
    # cfgrib keeps no window. Between hourly steps it can only be the hour.
    hourly = bool((times == valid.values - np.timedelta64(HOUR_SECONDS, "s")).any())
    window = (
        meant.window or window or HOUR_SECONDS * (is_maximum and (hourly or lead == HOUR_SECONDS))
    )
    window = min(window, lead) if meant.field in GUST_FIELDS else 0
    member = coordinate(layer, _MEMBERS)
    return Header(
        meant.field,
        *level,
        reference,
        *lead_and_window(meant.field, lead - window, lead),
        None if member is None else int(member),
        _NO_CENTRE,
        None,
        (0, 0),
        instant=not window,
        diagnosed=not (is_maximum or meant.window),
    )


def _height(layer: xr.DataArray, meant: Meaning) -> float:
    """0 is the surface. A Dataset shares a single height among all of its variables."""
    if meant.field in _OF_THE_GROUND:
        return 0.0
    if meant.height or layer.attrs.get("GRIB_typeOfLevel") == "surface":
        return meant.height or 0.0
    heights = (
        own
        for key, own in layer.coords.items()
        if str(key).startswith("height") or own.attrs.get("standard_name") == "height"
    )
    return next((float(own) for own in heights if own.ndim == 0), 0.0)


def _time(value: xr.DataArray) -> datetime:
    if value.dtype.kind != "M" or np.isnat(value.values):
        raise Unusable("a time is missing, or is no date")
    return datetime.fromtimestamp(int(value.values.astype("M8[s]").astype(int)), UTC)
