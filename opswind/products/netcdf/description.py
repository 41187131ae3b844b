"""What a product file's header says."""

import os
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

import netCDF4
import numpy as np
import xxhash

from opswind.errors import InputError
from opswind.products.netcdf.header import NETCDF_LOCK, header_size
from opswind.products.netcdf.layout import FORMAT_VERSION, OWN_ATTRIBUTES, VARIABLES, Layout
from opswind.readers.grids import Axis, Grid

_LONGEST_DESCRIPTION = 1 << 20


class Converted(Exception):
    """The file is a product, but no longer in the form that can be read as plain bytes."""


class Description(NamedTuple):
    layout: Layout
    first_record: int
    steps: int
    has_land_fraction: bool


_latest: dict[bytes | None, Description] = {}


def describe(path: Path, descriptor: int) -> Description:
    """The latest is kept: the steps of a run share a header, which takes the library 3 ms."""
    start = header_size(os.pread(descriptor, _LONGEST_DESCRIPTION, 0))
    size = min(start, os.fstat(descriptor).st_size)
    digest = xxhash.xxh3_128_digest(os.pread(descriptor, size, 0)) if size else None
    with NETCDF_LOCK:
        if digest is None or digest not in _latest:
            with netCDF4.Dataset(f"/dev/fd/{descriptor}") as file:
                description = _read_header(path, file, start)
            _latest.clear()
            _latest[digest] = description
        return _latest[digest]


def _read_header(path: Path, file: netCDF4.Dataset, start: int) -> Description:
    if (version := file.opswind_format_version) > FORMAT_VERSION:
        raise InputError(path, f"product format {version} needs a newer opswind")
    if file.data_model != "NETCDF3_64BIT_OFFSET":
        raise Converted
    file.set_auto_mask(False)
    mapping = dict(file["crs"].__dict__)
    y, x = (file[name][:] for name in file["gust"].dimensions[-2:])
    grid = Grid(
        mapping.pop("grid_mapping_name"),
        _axis(y),
        _axis(x),
        tuple((key, _number(value)) for key, value in sorted(mapping.items())),
    )
    layout = Layout(
        file.source,
        datetime.fromtimestamp(float(file["forecast_reference_time"][...]), UTC),
        grid,
        {n: tuple(file[n][:].tolist()) for n in ("height", "realization") if n in file.variables},
        tuple(name for name in file.variables if name in VARIABLES),
        {key: value for key, value in file.__dict__.items() if key not in OWN_ATTRIBUTES},
    )
    return Description(layout, start, len(file["time"]), "land_fraction" in file.variables)


def _axis(values: Any) -> Axis:
    step = float(values[-1] - values[0]) / (len(values) - 1)
    return Axis(float(values[0]), round(step, 10), len(values))


def _number(value: Any) -> float | tuple[float, ...]:
    return tuple(value.tolist()) if np.ndim(value) else float(value)
