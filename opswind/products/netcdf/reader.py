"""Reading a product file a field at a time, so that memory does not grow with the run."""

import os
import struct
import weakref
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from opswind.errors import InputError
from opswind.physics.arrays import Array
from opswind.products.gusts.step import GUST_METHODS
from opswind.products.netcdf.description import Converted, Description, describe
from opswind.products.netcdf.header import NETCDF_LOCK
from opswind.products.netcdf.layout import FILL, VARIABLES
from opswind.readers.grids import Grid

_DAMAGE = OSError, RuntimeError, AttributeError, LookupError, ValueError, OverflowError


class Product:
    """An open product. It stays readable if the file is replaced or removed meanwhile."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._descriptor = os.open(path, os.O_RDONLY)
        self.close = weakref.finalize(self, os.close, self._descriptor)
        self._opened = os.fstat(self._descriptor)
        try:
            self.layout, self._start, count, self._has_land = self._describe()
            self._record = self.layout.record
            size = os.fstat(self._descriptor).st_size
            if not count or self._start + count * self._record.itemsize != size:
                raise ValueError("its size does not match its header")
            self._offsets = {name: part[1] for name, part in (self._record.fields or {}).items()}
            self._times = [self._stamp(index) for index in range(count)]
        except _DAMAGE as error:
            raise InputError(path, f"not a whole opswind product ({error})") from None

    def _describe(self) -> Description:
        """One that was converted, as to NetCDF-4, is read through a copy in its own form."""
        with suppress(Converted):
            return describe(self.path, self._descriptor)
        from opswind.products.netcdf.converted import restore
        from opswind.readers.datasets.files import open_dataset

        with NETCDF_LOCK, open_dataset(self.path) as own, TemporaryFile() as copy:
            restore(own, copy, str(self.path))
            copy.flush()
            os.dup2(copy.fileno(), self._descriptor, inheritable=False)
        return describe(self.path, self._descriptor)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def grid(self) -> Grid:
        return self.layout.grid

    @property
    def heights(self) -> tuple[float, ...]:
        return self.layout.axes["height"]

    def is_current(self) -> bool:
        """Whether the path still leads to the file that was opened, and that has its old size."""
        try:
            now = self.path.stat()
        except OSError:
            return False
        return os.path.samestat(now, self._opened) and now.st_size == self._opened.st_size

    def height_near(self, height: float) -> float | None:
        """The height itself, or a model level that can stand in for it (12.5 m for 10 m)."""
        nearest = min(self.heights, key=lambda own: abs(own - height))
        return nearest if abs(nearest - height) <= 0.3 * height else None

    def land_fraction(self) -> Array | None:
        if not self._has_land:
            return None
        # It is the last field of the header, followed only by the reference time.
        size = 4 * self.grid.y.size * self.grid.x.size
        data = os.pread(self._descriptor, size, self._start - 8 - size)
        return np.frombuffer(data, ">f4").astype(np.float32).reshape(self.grid.shape)

    def packed(self, index: int, name: str, layer: float | None) -> NDArray[np.int16]:
        """One field as it is stored; all fill if the file does not hold it."""
        rows, columns = self.grid.shape
        if name not in self.layout.variables or layer not in self.layout.layers(name):
            return np.full((rows, columns), FILL, ">i2")
        size = 2 * rows * columns
        within = self._offsets[name] + size * self.layout.layers(name).index(layer)
        data = os.pread(
            self._descriptor, size, self._start + index * self._record.itemsize + within
        )
        return np.frombuffer(data, ">i2").reshape(rows, columns)

    def records(self) -> NDArray[np.void]:
        """A memory map of all times, for reading a few points: `records()["gust"][:, h, y, x]`."""
        with open(self._descriptor, "rb", closefd=False) as file:
            return np.memmap(file, self._record, "r", self._start, len(self.steps))

    def _stamp(self, index: int) -> tuple[datetime, datetime, tuple[str, ...]]:
        form = f">3d{len(self.heights)}i"
        at = self._start + index * self._record.itemsize
        _, start, end, *codes = struct.unpack(
            form, os.pread(self._descriptor, struct.calcsize(form), at)
        )
        return _time(start), _time(end), tuple(GUST_METHODS[code] for code in codes)

    @property
    def steps(self) -> list["Step"]:
        return [Step(self, index, *stamp) for index, stamp in enumerate(self._times)]


@dataclass(frozen=True)
class Step:
    """One time of a product. Its gusts are the maximum from `start` to `time`."""

    product: Product
    index: int
    start: datetime
    time: datetime
    methods: tuple[str, ...]

    def field(self, name: str, layer: float | None = None) -> Array:
        """A variable at a height or of a member, in SI units, with NaN where it is missing."""
        return VARIABLES[name].unpack(self.product.packed(self.index, name, layer))

    def method(self, height: float) -> str:
        """How `gust` was found at a height."""
        return dict(zip(self.product.heights, self.methods, strict=True)).get(height, "none")


def _time(seconds: Any) -> datetime:
    return datetime.fromtimestamp(float(seconds), UTC)
