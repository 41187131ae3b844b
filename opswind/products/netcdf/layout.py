"""What a product file holds: its variables, their packing, and their CF attributes.

A product is classic NetCDF with `time` as its record dimension, uncompressed. Each time is
then one run of bytes, so steps can be written without a lock, joined by copying, and read at
a point in microseconds.
"""

import math
from dataclasses import dataclass, field
from datetime import datetime
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from opswind.physics.arrays import Array
from opswind.products.gusts.step import GUST_METHODS
from opswind.products.netcdf.header import NetcdfHeader, classic_header
from opswind.readers.grids import REGULAR, Grid

FORMAT_VERSION = 1
FILL, _LARGEST = -32768, 32767
OWN_ATTRIBUTES = {"Conventions", "title", "history", "source", "opswind_format_version"}
INSTANT_GUST = {"model_gust": "instantaneous"}
"""The attribute of a product whose GRIB gave the gust with no window."""


@dataclass(frozen=True)
class ProductVariable:
    long_name: str
    units: str = "m s-1"
    standard_name: str | None = "wind_speed_of_gust"
    scale: float = 0.01
    axis: str | None = "height"

    def pack(self, values: Array) -> NDArray[np.int16]:
        scaled = np.multiply(values, 1 / self.scale, dtype=np.float32)
        np.rint(scaled, out=scaled)
        if not FILL <= scaled.min(initial=0) <= scaled.max(initial=0) <= _LARGEST:
            np.minimum(scaled, _LARGEST, out=scaled)
            np.fmax(scaled, FILL, out=scaled)  # Also turns NaN into the fill value.
        return scaled.astype(np.int16)

    def unpack(self, packed: NDArray[np.int16]) -> Array:
        values = packed.astype(np.float32)
        if values.min(initial=0) == FILL:
            values[values == FILL] = np.nan
        values /= 1 / self.scale
        return values


VARIABLES = {
    "wind_speed": ProductVariable("mean wind speed", standard_name="wind_speed"),
    "wind_from_direction": ProductVariable(
        "wind direction from true north", "degree", "wind_from_direction", 0.1
    ),
    "gust": ProductVariable("best estimate of the gust; see gust_method"),
    "gust_model": ProductVariable("the model's own gust at 10 m", axis=None),
    "gust_shear": ProductVariable("gust from shear, KNMI WR 2017-01 equation 10"),
    "gust_tke": ProductVariable("gust from turbulent kinetic energy, KNMI WR 2017-01 equation 15"),
    "gust_member": ProductVariable("best gust at 10 m of each ensemble member", axis="realization"),
    "turbulence_intensity": ProductVariable(
        "turbulence intensity in neutral air, KNMI WR 2017-01 equation 12", "1", None, 0.001
    ),
}


@dataclass(frozen=True)
class Layout:
    source: str
    reference_time: datetime
    grid: Grid
    axes: dict[str, tuple[float, ...]] = field(hash=False)
    variables: tuple[str, ...]
    attributes: dict[str, str] = field(default_factory=dict, hash=False)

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
        land = None if land_fraction is None else np.asarray(land_fraction, np.float32).tobytes()
        return _header(self, times, land, positions and self.grid.kind != REGULAR)

    def _define(self, file: NetcdfHeader, land: Array | None, positions: bool) -> None:
        grid, add = self.grid, file.add
        version = {"opswind_format_version": np.int32(FORMAT_VERSION)}
        file.describe(self.source, {**version, **self.attributes})
        for name, values in self.axes.items():
            file.add_axis(name, values)
        file.add_grid(grid, grid.dimensions, positions=positions)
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
        file.add_times(self.reference_time)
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


@lru_cache(maxsize=2)
def _header(layout: Layout, times: int, land: bytes | None, positions: bool) -> bytes:
    """The steps of a run share one header, which takes longer to make than a step to compute."""
    field = None if land is None else np.frombuffer(land, np.float32).reshape(layout.grid.shape)
    return classic_header(times, lambda file: layout._define(file, field, positions))
