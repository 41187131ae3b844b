"""What a product file holds: its variables, their packing, and their CF attributes.

A product is classic NetCDF with `time` as its record dimension, uncompressed. Each time is
then one run of bytes, so steps can be written without a lock, joined by copying, and read at
a point in microseconds.
"""

import math
import re
import threading
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import netCDF4
import numpy as np
from numpy.typing import NDArray

from opswind.physics.arrays import Array
from opswind.products.gusts import GUST_METHODS
from opswind.readers.grids import REGULAR, Grid

FORMAT_VERSION = 1
FILL = -32768
TIME_UNITS = "seconds since 1970-01-01 00:00:00"
NETCDF_LOCK = threading.RLock()
"""The NetCDF library is not thread-safe. Hold this for as long as a file is open in it."""
# In the header, the entry of `time` ends with its type, its size and where its first value lies.
_FIRST_RECORD = re.compile(rb"\0\0\0\x06\0\0\0\x08(.{8})\0\0\0\x0btime_bounds", re.DOTALL)


@dataclass(frozen=True)
class Variable:
    long_name: str
    units: str = "m s-1"
    standard_name: str | None = "wind_speed_of_gust"
    scale: float = 0.01
    axis: str | None = "height"

    def pack(self, values: Array) -> NDArray[np.int16]:
        scaled = np.multiply(values, 1 / self.scale, dtype=np.float32)
        np.rint(scaled, out=scaled)
        np.minimum(scaled, 32767, out=scaled)
        np.fmax(scaled, FILL, out=scaled)  # Also turns NaN into the fill value.
        return scaled.astype(np.int16)

    def unpack(self, packed: NDArray[np.int16]) -> Array:
        values = packed.astype(np.float32)
        values[values == FILL] = np.nan
        values /= 1 / self.scale
        return values


VARIABLES = {
    "wind_speed": Variable("mean wind speed", standard_name="wind_speed"),
    "wind_from_direction": Variable(
        "wind direction from true north", "degree", "wind_from_direction", 0.1
    ),
    "gust": Variable("best estimate of the gust; see gust_method"),
    "gust_model": Variable("the model's own gust at 10 m", axis=None),
    "gust_shear": Variable("gust from shear, KNMI WR 2017-01 equation 10"),
    "gust_tke": Variable("gust from turbulent kinetic energy, KNMI WR 2017-01 equation 15"),
    "gust_member": Variable("best gust at 10 m of each ensemble member", axis="realization"),
    "turbulence_intensity": Variable(
        "turbulence intensity in neutral air, KNMI WR 2017-01 equation 12", "1", None, 0.001
    ),
}
_COORDINATES = {
    "latitude": ("latitude", "degrees_north"),
    "longitude": ("longitude", "degrees_east"),
    "rlat": ("grid_latitude", "degrees"),
    "rlon": ("grid_longitude", "degrees"),
    "y": ("projection_y_coordinate", "m"),
    "x": ("projection_x_coordinate", "m"),
    "height": ("height", "m"),
    "realization": ("realization", "1"),
}


@dataclass(frozen=True)
class Layout:
    source: str
    reference_time: datetime
    grid: Grid
    axes: dict[str, tuple[float, ...]]
    variables: tuple[str, ...]
    attributes: dict[str, str] = field(default_factory=dict)

    def layers(self, name: str) -> tuple[float | None, ...]:
        axis = VARIABLES[name].axis
        return self.axes[axis] if axis else (None,)

    @property
    def record(self) -> np.dtype[np.void]:
        """The bytes of one time, as the classic format lays them out."""
        parts: list[Any] = [
            ("time", ">f8"),
            ("time_bounds", ">f8", (2,)),
            ("gust_method", ">i4", (len(self.axes["height"]),)),
        ]
        for name in self.variables:
            shape = (len(self.layers(name)), *self.grid.shape)
            parts.append((name, ">i2", shape))
            if math.prod(shape) % 2:
                parts.append((f"{name} padding", ">i2"))
        return np.dtype(parts)

    def header(self, times: int, land_fraction: Array | None, *, positions: bool) -> bytes:
        """Everything before the first record.

        Args:
            positions: Include the latitude and longitude of each point of a projected grid.
        """
        with NETCDF_LOCK:
            file = netCDF4.Dataset("header", "w", format="NETCDF3_64BIT_OFFSET", memory=1)
            try:
                fixed = self._define(file, land_fraction, positions and self.grid.kind != REGULAR)
                for name, values in fixed.items():
                    file[name][...] = values
            finally:
                header = bytearray(file.close())
        header[4:8] = times.to_bytes(4)
        # The library hands over its whole buffer, which can be longer than the header.
        (start,) = map(int.from_bytes, _FIRST_RECORD.findall(header))
        return bytes(header[:start].ljust(start, b"\0"))

    def _define(self, file: netCDF4.Dataset, land: Array | None, positions: bool) -> dict[str, Any]:
        grid, fixed = self.grid, dict[str, Any]()

        def add(
            name: str, kind: Any, dims: tuple[str, ...], values: Any = None, **attrs: Any
        ) -> None:
            variable = file.createVariable(name, kind, dims, fill_value=attrs.pop("fill", None))
            variable.setncatts({key: value for key, value in attrs.items() if value is not None})
            if values is not None:
                fixed[name] = values

        def add_coordinate(
            name: str, kind: str, dims: tuple[str, ...], values: Any, **more: Any
        ) -> None:
            standard_name, units = _COORDINATES[name]
            add(name, kind, dims, values, standard_name=standard_name, units=units, **more)

        file.setncatts(
            {
                "Conventions": "CF-1.8",
                "title": f"Wind and gusts from {self.source}",
                "history": "computed by opswind",
                "source": self.source,
                "opswind_format_version": np.int32(FORMAT_VERSION),
                **self.attributes,
            }
        )
        file.createDimension("time", None)
        file.createDimension("bounds", 2)
        for name, values in self.axes.items():
            file.createDimension(name, len(values))
            vertical = {"axis": "Z", "positive": "up"} if name == "height" else {}
            add_coordinate(name, "f8" if vertical else "i4", (name,), values, **vertical)
        for name, axis, letter in zip(grid.dimensions, (grid.y, grid.x), "YX", strict=True):
            file.createDimension(name, axis.size)
            add_coordinate(name, "f8", (name,), axis.values, axis=letter)
        if positions:
            for name, position in zip(("latitude", "longitude"), grid.positions(), strict=True):
                add_coordinate(name, "f4", grid.dimensions, position)
        add("crs", "i4", (), 0, **grid.mapping)
        clock = {"units": TIME_UNITS, "calendar": "standard"}
        name = "forecast_reference_time"
        add(name, "f8", (), self.reference_time.timestamp(), standard_name=name, **clock)
        where = "latitude longitude" if positions else None
        if land is not None:
            add(
                "land_fraction",
                "f4",
                grid.dimensions,
                np.nan_to_num(land, nan=1.0),
                standard_name="land_area_fraction",
                units="1",
                grid_mapping="crs",
                coordinates=where,
            )

        add("time", "f8", ("time",), standard_name="time", axis="T", bounds="time_bounds", **clock)
        add("time_bounds", "f8", ("time", "bounds"))
        add(
            "gust_method",
            "i4",
            ("time", "height"),
            long_name="how gust was found",
            flag_values=np.arange(len(GUST_METHODS), dtype="i4"),
            flag_meanings=" ".join(GUST_METHODS),
        )
        for name in self.variables:
            variable = VARIABLES[name]
            add(
                name,
                "i2",
                ("time", *filter(None, [variable.axis]), *grid.dimensions),
                fill=FILL,
                scale_factor=np.float32(variable.scale),
                long_name=variable.long_name,
                standard_name=variable.standard_name,
                units=variable.units,
                cell_methods="time: maximum" if name.startswith("gust") else "time: point",
                grid_mapping="crs",
                coordinates=f"forecast_reference_time {where or ''}".strip(),
            )
        return fixed
