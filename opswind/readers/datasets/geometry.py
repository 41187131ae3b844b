"""The grid of a variable in a Dataset."""

from typing import Any

import numpy as np
import xarray as xr

from opswind.readers.grids import LAMBERT, REGULAR, ROTATED, Axis, Grid

_EARTH = {"earth_radius": 6371229.0}
_SHAPES = "earth_radius", "semi_major_axis", "semi_minor_axis"
_NEEDED = {
    REGULAR: (),
    ROTATED: ("grid_north_pole_latitude", "grid_north_pole_longitude"),
    LAMBERT: (
        "latitude_of_projection_origin",
        "longitude_of_central_meridian",
        "standard_parallel",
    ),
}
_AXES = {
    REGULAR: ("latitude lat", "longitude lon"),
    ROTATED: ("grid_latitude rlat", "grid_longitude rlon"),
    LAMBERT: ("projection_y_coordinate y", "projection_x_coordinate x"),
}
_UNEVEN = 0.05  # Of a cell.


class Unusable(ValueError):
    """Why a variable cannot be read."""


def coordinate(array: xr.DataArray, names: str) -> xr.DataArray | None:
    """The first that has one of these as its standard name, else as its name."""
    by_name = {own.attrs.get("standard_name"): own for own in array.coords.values()}
    found = (known.get(name) for known in (by_name, array.coords) for name in names.split())
    return next((own for own in found if own is not None), None)


def grid_of(array: xr.DataArray, dataset: xr.Dataset) -> tuple[Grid, tuple[str, str]]:
    """With the dimensions of its rows and its columns."""
    if empty := [str(name) for name, size in array.sizes.items() if not size]:
        raise Unusable(f"holds no values, as its {empty[0]} is empty")
    name = array.attrs.get("grid_mapping", array.encoding.get("grid_mapping"))
    stated = dataset[name].attrs if name in dataset.variables else _from_grib(array.attrs)
    kind = stated.get("grid_mapping_name", REGULAR)
    if kind not in _NEEDED or not stated.keys() >= {*_NEEDED[kind]}:
        raise Unusable(f"grid {kind} is not a regular, rotated or Lambert one with its parameters")
    parameters = _parameters(kind, stated)
    y, x = (coordinate(array, names) for names in _AXES[kind])
    latitude, longitude = (coordinate(array, names) for names in _AXES[REGULAR])
    if kind != REGULAR and latitude is not None and longitude is not None and latitude.ndim == 2:
        # These need no false origin and no unit, but may be rounded: own axes go first if they fit.
        unit = Axis(0, 1, 1)
        ys, xs = Grid(kind, unit, unit, parameters).locate(latitude.values, longitude.values)
        xs = xs if kind == LAMBERT else np.unwrap(xs, period=360)
        rows, columns = _axis(ys[:, 0], ys.T), _axis(xs[0], xs)
        if y is not None and x is not None and _fits(rows, y.values) and _fits(columns, x.values):
            rows, columns = _axis(y.values), _axis(x.values)
        return Grid(kind, rows, columns, parameters), (str(latitude.dims[0]), str(latitude.dims[1]))
    if y is None or x is None or (y.ndim, x.ndim) != (1, 1) or y.dims == x.dims:
        raise Unusable("has no rows and columns of latitude and longitude, nor a grid mapping")
    ys, xs = y.values.astype(float), x.values.astype(float)
    if kind == LAMBERT:
        scale = 1000 if x.attrs.get("units") == "km" else 1
        ys = scale * (ys - stated.get("false_northing", 0))
        xs = scale * (xs - stated.get("false_easting", 0))
    else:
        xs = np.unwrap(xs, period=360)
        xs -= 360 * (xs.min() >= 180)
    return Grid(kind, _axis(ys), _axis(xs), parameters), (str(y.dims[0]), str(x.dims[0]))


def _from_grib(attrs: dict[Any, Any]) -> dict[str, Any]:
    def key(name: str) -> float:
        return float(attrs[f"GRIB_{name}InDegrees"])

    kind = attrs.get("GRIB_gridType", "regular_ll")
    if kind == "lambert":
        values: Any = key("LaD"), (key("LoV") + 180) % 360 - 180, (key("Latin1"), key("Latin2"))
    elif kind == "rotated_ll":
        values = -key("latitudeOfSouthernPole"), key("longitudeOfSouthernPole") % 360 - 180
    else:
        return {"grid_mapping_name": REGULAR if kind == "regular_ll" else kind}
    kind = LAMBERT if kind == "lambert" else ROTATED
    return {"grid_mapping_name": kind, **dict(zip(_NEEDED[kind], values, strict=True))}


def _parameters(kind: str, stated: dict[Any, Any]) -> tuple[tuple[str, Any], ...]:
    earth = {key: float(stated[key]) for key in _SHAPES if key in stated}
    if "semi_major_axis" in earth and "semi_minor_axis" not in earth:
        flattening = 1 / (stated.get("inverse_flattening") or np.inf)
        earth["semi_minor_axis"] = earth["semi_major_axis"] * (1 - flattening)
    own = {
        key: tuple(np.resize(stated[key], 2).tolist()) if "parallel" in key else float(stated[key])
        for key in _NEEDED[kind]
    }
    return tuple(sorted(((earth or _EARTH) | own).items()))


def _axis(values: Any, every_line: Any = None) -> Axis:
    if len(values) < 2:
        raise Unusable("the grid has fewer than two rows or columns")
    step = float(values[-1] - values[0]) / (len(values) - 1)
    axis = Axis(float(values[0]), round(step, 10), len(values))
    if not (step and _fits(axis, values if every_line is None else every_line)):
        raise Unusable("the grid is not evenly spaced")
    return axis


def _fits(axis: Axis, values: Any) -> bool:
    same_size = np.shape(values)[-1:] == (axis.size,)
    return same_size and bool(np.abs(values - axis.values).max() <= _UNEVEN * abs(axis.step))
