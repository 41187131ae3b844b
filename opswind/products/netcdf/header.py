"""The CF header of a classic NetCDF file, after which records can be written as plain bytes."""

import io
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import datetime
from typing import Any

import netCDF4
import numpy as np

from opswind.readers.grids import Grid

TIME_UNITS = "seconds since 1970-01-01 00:00:00"
NETCDF_LOCK = threading.RLock()
"""The NetCDF library is not thread-safe. Hold this for as long as a file is open in it."""
_TYPE_SIZES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 4, 6: 8}

_COORDINATES: dict[str, dict[str, str]] = {
    "latitude": {"standard_name": "latitude", "units": "degrees_north"},
    "longitude": {"standard_name": "longitude", "units": "degrees_east"},
    "rlat": {"standard_name": "grid_latitude", "units": "degrees"},
    "rlon": {"standard_name": "grid_longitude", "units": "degrees"},
    "y": {"standard_name": "projection_y_coordinate", "units": "m"},
    "x": {"standard_name": "projection_x_coordinate", "units": "m"},
    "height": {"standard_name": "height", "units": "m", "axis": "Z", "positive": "up"},
    "realization": {"standard_name": "realization", "units": "1"},
}


class NetcdfHeader:
    """A file being defined. Variables on `time` lie in each record in the order of adding."""

    def __init__(self, file: netCDF4.Dataset) -> None:
        self._file = file
        self.fixed: dict[str, Any] = {}
        file.createDimension("time", None)
        file.createDimension("bounds", 2)

    def describe(self, source: str, attributes: Mapping[str, Any]) -> None:
        self._file.setncatts(
            {
                "Conventions": "CF-1.8",
                "title": f"Wind and gusts from {source}",
                "history": "computed by opswind",
                "source": source,
                **attributes,
            }
        )

    def add(
        self, name: str, kind: Any, dims: tuple[str, ...], values: Any = None, **attrs: Any
    ) -> None:
        variable = self._file.createVariable(name, kind, dims, fill_value=attrs.pop("fill", None))
        variable.setncatts({key: value for key, value in attrs.items() if value is not None})
        if values is not None:
            self.fixed[name] = values

    def add_axis(self, name: str, values: tuple[float, ...] | float) -> None:
        """`height` or `realization`: a dimension, or for a single number a scalar coordinate."""
        dims = (name,) if isinstance(values, tuple) else ()
        if dims:
            self._file.createDimension(name, np.size(values))
        self.add(name, "f8" if name == "height" else "i4", dims, values, **_COORDINATES[name])

    def add_grid(self, grid: Grid, dims: tuple[str, str], *, positions: bool) -> None:
        for name, own, axis, letter in zip(
            dims, grid.dimensions, (grid.y, grid.x), "YX", strict=True
        ):
            self._file.createDimension(name, axis.size)
            self.add(name, "f8", (name,), axis.values, axis=letter, **_COORDINATES[own])
        if positions:
            for name, position in zip(("latitude", "longitude"), grid.positions(), strict=True):
                self.add(name, "f4", dims, position, **_COORDINATES[name])
        self.add("crs", "i4", (), 0, **grid.mapping)

    def add_times(self, reference_time: datetime) -> None:
        """Call this before adding any field: a record starts with `time` and `time_bounds`."""
        clock = {"units": TIME_UNITS, "calendar": "standard"}
        name = "forecast_reference_time"
        self.add(name, "f8", (), reference_time.timestamp(), standard_name=name, **clock)
        self.add(
            "time", "f8", ("time",), standard_name="time", axis="T", bounds="time_bounds", **clock
        )
        self.add("time_bounds", "f8", ("time", "bounds"))


def classic_header(times: int, define: Callable[[NetcdfHeader], None]) -> bytes:
    """Everything before the first record of a file with this many records."""
    with NETCDF_LOCK:
        file = netCDF4.Dataset("header", "w", format="NETCDF3_64BIT_OFFSET", memory=1)
        try:
            define(defined := NetcdfHeader(file))
            for name, values in defined.fixed.items():
                file[name][...] = values
        finally:
            header = bytearray(file.close())
    header[4:8] = times.to_bytes(4)
    # The library hands over its whole buffer, which can be longer than the header.
    start = header_size(header)
    return bytes(header[:start].ljust(start, b"\0"))


def header_size(head: bytes | bytearray) -> int:
    """Where the first record lies, from a file's first bytes. 0 if they are not of this kind."""
    file = io.BytesIO(head)

    def number(size: int = 4) -> int:
        if len(data := file.read(size)) < size:
            raise EOFError
        return int.from_bytes(data)

    def text(width: int = 1) -> bytes:
        size = number() * width
        return file.read(size + -size % 4)[:size]

    def entries() -> range:
        number()  # The list's tag.
        return range(number())

    def skip_attributes() -> None:
        for _ in entries():
            text()
            text(_TYPE_SIZES[number()])

    if file.read(8)[:4] != b"CDF\x02":
        return 0
    with suppress(EOFError, KeyError):
        for _ in entries():  # Each dimension has a name and a length.
            text(), number()
        skip_attributes()
        for _ in entries():
            name, _dimensions = text(), text(4)
            skip_attributes()
            _type, _size, start = number(), number(), number(8)
            if name == b"time":
                return start
    return 0


def record_times(start: datetime, time: datetime) -> bytes:
    """`time` and `time_bounds` of one record."""
    return np.array([time.timestamp(), start.timestamp(), time.timestamp()], ">f8").tobytes()
