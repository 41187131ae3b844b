"""The atlas as CF NetCDF."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from opswind.atomic import atomic_path
from opswind.errors import InputError
from opswind.products.atlas.gust_climate import YEARS_NEEDED
from opswind.products.atlas.hours import MEAN_HEIGHT
from opswind.products.atlas.maps import Atlas
from opswind.products.gusts.step import GUST_METHODS
from opswind.products.netcdf.header import NETCDF_LOCK, TIME_UNITS, NetcdfHeader
from opswind.readers.grids import REGULAR

FORMAT_VERSION = 1
_FILL = np.float32(-9999)
_SPEED, _GUST = "m s-1", "wind_speed_of_gust"


def check_atlas_path(path: Path) -> None:
    """A slip of the hand must not replace a part of the record."""
    if not path.exists() or (path.is_file() and path.stat().st_size == 0):
        return
    with suppress(OSError), NETCDF_LOCK:
        if path.is_file():
            with netCDF4.Dataset(path) as file:
                if "opswind_atlas_format_version" in file.ncattrs():
                    return
    raise InputError(path, "the output may replace an earlier atlas, but nothing else")


def write_atlas(path: Path, atlas: Atlas) -> None:
    with atomic_path(path) as partial, NETCDF_LOCK, netCDF4.Dataset(partial, "w") as file:
        header = NetcdfHeader(file)
        attributes = {
            "title": atlas.title,
            "references": "Van den Brink et al., KNMI WR 2017-01; "
            "Geertsema and Van den Brink, KNMI TR-351",
            "opswind_atlas_format_version": np.int32(FORMAT_VERSION),
            "shear_correction": atlas.origin.shear_correction,
            "missing": "; ".join(atlas.missing()) or "nothing",
        }
        comment = {"comment": "; ".join(atlas.notes)} if atlas.notes else {}
        header.describe(atlas.origin.source, attributes | comment)
        _add_axes(file, header, atlas)
        _add_maps(header, atlas)
        for name, values in header.fixed.items():
            file[name][...] = np.ma.masked_invalid(values)


def _add_axes(file: netCDF4.Dataset, header: NetcdfHeader, atlas: Atlas) -> None:
    span = np.array([atlas.start, atlas.end], "M8[s]").astype(float)
    clock = {"units": TIME_UNITS, "calendar": "standard", "bounds": "time_bounds"}
    header.add("time", "f8", ("time",), span[1:], standard_name="time", axis="T", **clock)
    header.add("time_bounds", "f8", ("time", "bounds"), span[None])
    header.add_axis("height", tuple(atlas.gusts))
    file.createDimension("period", len(YEARS_NEEDED))
    periods = list(YEARS_NEEDED)
    header.add("period", "i4", ("period",), periods, long_name="return period", units="year")
    if grid := atlas.origin.grid:
        header.add_grid(grid, grid.dimensions, positions=grid.kind != REGULAR)
    elif position := atlas.origin.position:
        units = {"latitude": "degrees_north", "longitude": "degrees_east"}
        for name, value in zip(units, position, strict=True):
            header.add(name, "f8", (), value, standard_name=name, units=units[name])
    header.add(
        "gust_method",
        "i4",
        ("height",),
        [GUST_METHODS.index(maps.method) for maps in atlas.gusts.values()],
        long_name="how the gusts were found; shear is KNMI WR 2017-01 equation 10",
        flag_values=np.arange(len(GUST_METHODS), dtype="i4"),
        flag_meanings=" ".join(GUST_METHODS),
    )


def _add_maps(header: NetcdfHeader, atlas: Atlas) -> None:
    grid, gusts, wind = atlas.origin.grid, atlas.gusts.values(), atlas.wind
    located = grid.kind != REGULAR if grid else atlas.origin.position

    def add(name: str, values: Any, long_name: str, units: str, standard: str | None) -> None:
        own = grid.dimensions if grid else ()
        before = ("period", "height")[2 + len(own) - np.ndim(values) :]
        header.add(
            name,
            "f4",
            (*before, *own),
            np.asarray(values, np.float32),
            fill=_FILL,
            long_name=long_name,
            standard_name=standard,
            units=units,
            grid_mapping="crs" if grid else None,
            coordinates="latitude longitude" if located else None,
        )

    add("highest_gust", [g.highest for g in gusts], "highest gust of the record", _SPEED, _GUST)
    add("hours", [g.hours for g in gusts], "number of hours with a gust", "1", None)
    add("gust_years", [g.years for g in gusts], "years of complete months", "1", None)
    levels, errors = np.stack([g.levels for g in gusts], 1), np.stack([g.errors for g in gusts], 1)
    add("return_gust", levels, "gust exceeded once in the period", _SPEED, _GUST)
    add("return_gust_error", errors, "standard error of the fit", _SPEED, f"{_GUST} standard_error")
    at = f"at {MEAN_HEIGHT:g} m"
    add("mean_wind", wind.mean, f"mean wind {at}", _SPEED, "wind_speed")
    add("mean_wind_years", wind.years, f"complete years of wind {at}", "1", None)
    add("mean_wind_spread", wind.spread, f"standard deviation of yearly means {at}", _SPEED, None)
    add("mean_wind_uncertainty", wind.uncertainty, "KNMI TR-351 equation 4.2", _SPEED, None)
    for height, roughness in wind.roughness.items():
        name = f"effective roughness length at {height:g} m"
        add(f"roughness_{height:g}m", roughness, name, "m", "surface_roughness_length")
    if atlas.land_fraction is not None:
        add("land_fraction", atlas.land_fraction, "land fraction", "1", "land_area_fraction")
