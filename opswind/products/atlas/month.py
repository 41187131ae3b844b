"""One calendar month of an atlas: its maxima, its sums, and which hours are in them.

All three lie in one file that is replaced whole, so no crash can count an hour twice or lose
it. Values are whole thousandths of m/s, so their sums do not depend on the order of adding.
"""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel

from opswind.atomic import atomic_path
from opswind.errors import InputError
from opswind.physics.arrays import Array
from opswind.products.atlas.hours import Layer

_PER_METRE = 1000
_MOST_NOTES = 20


class Contents(BaseModel):
    layers: list[Layer] = []
    hours: list[list[int]] = []
    """For each layer, the hours of the month that it holds, from 0."""
    notes: list[str] = []


@dataclass
class LayerTotal:
    hours: set[int]
    total: NDArray[np.int32]
    count: NDArray[np.uint16]
    """Of the hours that had a value, in each cell."""

    @property
    def values(self) -> Array:
        """The maximum or the sum, m/s. Zero where the count is."""
        return self.total / _PER_METRE


@dataclass
class Month:
    start: np.datetime64
    tallies: dict[Layer, LayerTotal] = field(default_factory=dict)
    notes: set[str] = field(default_factory=set)
    changed: bool = False

    @property
    def length(self) -> int:
        return hours_in(self.start)

    def add(self, layer: Layer, hours: NDArray[np.int64], values: Array) -> None:
        """Count those of the hours that this layer does not have yet."""
        shape = values.shape[1:]
        tally = self.tallies.get(layer) or LayerTotal(
            set(), np.zeros(shape, np.int32), np.zeros(shape, np.uint16)
        )
        new = ~np.isin(hours, list(tally.hours))
        if not new.any():
            return
        if not layer.quantity.startswith("strong"):  # There, no value means no strong wind.
            new &= ~np.isnan(values).reshape(len(values), -1).all(axis=1)
        hours, first = np.unique(hours[new], return_index=True)
        if not hours.size:
            return
        values = values[np.flatnonzero(new)[first]]
        present = np.isfinite(values)
        whole = np.rint(np.where(present, values, 0) * _PER_METRE).astype(np.int32)
        if layer.quantity == "gust":
            np.maximum(tally.total, whole.max(axis=0), out=tally.total)
        else:
            tally.total += whole.sum(axis=0, dtype=np.int32)
        tally.count += present.sum(axis=0, dtype=np.uint16)
        tally.hours.update(hours.tolist())
        self.tallies[layer], self.changed = tally, True

    def write(self, path: Path) -> None:
        layers = sorted(self.tallies)
        tallies = [self.tallies[layer] for layer in layers]
        hours = [sorted(tally.hours) for tally in tallies]
        contents = Contents(layers=layers, hours=hours, notes=sorted(self.notes)[:_MOST_NOTES])
        totals = np.array([tally.total for tally in tallies], "<i4")
        counts = np.array([tally.count for tally in tallies], "<u2")
        with (
            atomic_path(path) as partial,
            zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as file,
        ):
            file.writestr("contents.json", contents.model_dump_json())
            # Deflating the totals would take longer than all else together.
            file.writestr("totals", totals.tobytes(), zipfile.ZIP_STORED)
            file.writestr("counts", counts.tobytes())

    @classmethod
    def read(cls, path: Path, shape: tuple[int, ...]) -> Self:
        with _opened(path) as file:
            contents = Contents.model_validate_json(file.read("contents.json"))
            totals = np.frombuffer(file.read("totals"), "<i4").reshape(-1, *shape)
            counts = np.frombuffer(file.read("counts"), "<u2").reshape(-1, *shape)
            parts = zip(contents.layers, contents.hours, totals, counts, strict=True)
            tallies = {
                layer: LayerTotal(set(hours), np.array(total), np.array(count))
                for layer, hours, total, count in parts
            }
            return cls(np.datetime64(path.stem, "M"), tallies, set(contents.notes))


def read_contents(path: Path) -> Contents:
    with _opened(path) as file:
        return Contents.model_validate_json(file.read("contents.json"))


def hours_in(period: np.datetime64) -> int:
    """Of a month or a year."""
    return int(np.diff(np.array([period, period + 1]).astype("M8[h]")).astype(int)[0])


@contextmanager
def _opened(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(path) as file:
            yield file
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError):
        raise InputError(path, "damaged; restore it, or remove it to lose this month") from None
