"""One field of a run: where it lies, and its values when they are asked for."""

import struct
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from opswind.errors import InputError
from opswind.physics.arrays import Array
from opswind.physics.profiles import STANDARD_PRESSURE, height_of_pressure
from opswind.readers.containers.unpack import Blob
from opswind.readers.grib.headers import GribError, Header
from opswind.readers.grib.values import decode
from opswind.readers.grids import Grid, Wrap


@dataclass(frozen=True)
class Message:
    file: str
    path: Path
    offset: int
    length: int
    header: Header
    winds_follow_grid: bool
    columns_first: bool
    checksum: str = ""
    wrap: Wrap | None = None

    @property
    def key(self) -> tuple[str, str, float, int, int]:
        """Two messages of one step with the same key are versions of one field."""
        header = self.header
        return header.field, header.level_kind, header.level, header.window, header.member or 0

    @property
    def height(self) -> float:
        """Metres above the ground; for a hybrid level, in a standard atmosphere."""
        if self.header.hybrid is None:
            return self.header.level
        a, b = self.header.hybrid
        return float(height_of_pressure(a + b * STANDARD_PRESSURE))

    def but(self, **header: Any) -> Self:
        return replace(self, header=replace(self.header, **header))

    def read(self) -> bytes:
        """The field as a GRIB message of its own."""
        data = Blob(self.file, self.path, self.offset, self.length).read()
        return single_field(data, self.header)

    def values(self, grid: Grid) -> Array:
        rows, columns = grid.y.size, self.wrap.stored if self.wrap else grid.x.size
        values = self._in_stored_order(rows * columns)
        if self.columns_first:
            values = np.ascontiguousarray(values.reshape(columns, rows).T)
        values = values.reshape(rows, columns)
        return values.take(self.wrap.columns(grid.x.size), 1) if self.wrap else values

    def _in_stored_order(self, points: int) -> Array:
        try:
            return decode(self.read(), points)
        except GribError as error:
            raise InputError(self.file, str(error)) from None


def single_field(data: bytes, header: Header) -> bytes:
    if not header.sections:
        return data
    body = b"".join(data[start : start + length] for start, length in header.sections)
    return data[:8] + struct.pack(">Q", len(body) + 20) + body + b"7777"
