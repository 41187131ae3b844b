"""Point series of KNMI's North Sea Wind atlas (KNW): hourly mean wind at 10 to 200 m."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from opswind.errors import InputError
from opswind.physics.arrays import Array
from opswind.readers.containers.unpack import HEAD_BYTES, Blob

_COLUMNS = re.compile(r"^#?[ \t]*DTG([\t,;]).*\bF\d{3}\b.*$", re.MULTILINE)
_BOUND = re.compile(r"bound_(latitude|longitude)=(-?\d+(?:\.\d+)?)")
_ROWS_AT_ONCE = 10_000
_LONGEST_LINE = 10_000
_HIGHEST_SPEED = 120.0


def is_knw(head: bytes) -> bool:
    return _COLUMNS.search(_text(head)) is not None


@dataclass(frozen=True)
class Rows:
    times: NDArray[np.datetime64]
    speeds: dict[float, Array]
    """m/s by rising height, NaN where missing."""


class KnwSeries:
    """One file, read a stretch at a time."""

    def __init__(self, blob: Blob) -> None:
        self._blob = blob
        head = _text(blob.read(0, HEAD_BYTES))
        if not (found := _COLUMNS.search(head)):
            raise InputError(blob.name, "not a KNW series: no line of columns DTG, F010, ...")
        self._separator, self._header_lines = found[1], head.count("\n", 0, found.start()) + 1
        names = [name.strip() for name in found[0].rstrip(f"\r {found[1]}").split(found[1])]
        self._width = len(names)
        speeds = ((name, at) for at, name in enumerate(names) if re.fullmatch(r"F\d{3}", name))
        self._columns = {float(name[1:]): at for name, at in sorted(speeds) if name != "F000"}
        if len(self._columns) < 2:
            raise InputError(blob.name, "a gust from shear needs the wind at two heights or more")
        bounds = _BOUND.findall(head)
        sides = [[float(v) for axis, v in bounds if axis == a] for a in ("latitude", "longitude")]
        self.position: tuple[float, float] | None = None
        """Latitude and longitude of the cell's middle, if the file gives its bounds."""
        if all(sides):
            latitude, longitude = (round(sum(side) / len(side), 4) for side in sides)
            self.position = latitude, longitude

    def __iter__(self) -> Iterator[Rows]:
        rows = self._rows()
        while chunk := list(islice(rows, _ROWS_AT_ONCE)):
            seconds, values = zip(*chunk, strict=True)
            speeds = np.array(values, np.float32).T
            speeds[(speeds < 0) | (speeds > _HIGHEST_SPEED)] = np.nan  # Fill values.
            times = np.array(seconds, np.int64).astype("M8[s]")
            yield Rows(times, dict(zip(self._columns, speeds, strict=True)))

    def _rows(self) -> Iterator[tuple[float, list[float]]]:
        columns = list(self._columns.values())
        for number, line in enumerate(self._lines(), 1):
            cells = line.split(self._separator)
            if number <= self._header_lines or line[0] == "#" or not line.strip("\r\n\t ,;"):
                continue
            try:
                if len(cells) < self._width:
                    raise ValueError(f"{len(cells)} of {self._width} columns")
                time = datetime.fromisoformat(cells[0].strip().removesuffix("Z") + "Z")
                speeds = [float(cells[at].strip() or math.nan) for at in columns]
            except ValueError as error:
                cause = f"line {number} is cut or damaged ({str(error)[:80]})"
                raise InputError(self._blob.name, cause) from None
            yield time.timestamp(), speeds

    def _lines(self) -> Iterator[str]:
        left = self._blob.size
        with self._blob.path.open("rb") as file:
            file.seek(self._blob.offset)
            while line := file.readline(min(left, _LONGEST_LINE)):
                left -= len(line)
                yield line.decode("latin-1")


def _text(head: bytes) -> str:
    return head.decode("utf-8-sig", errors="replace")
