"""Joining the steps of a run into its product, on other cores while the run is evaluated."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from opswind.atomic import atomic_path, syncing
from opswind.products.gusts.evidence import is_instant
from opswind.products.netcdf.checksum import RunningChecksum
from opswind.products.netcdf.layout import FILL, VARIABLES, Layout
from opswind.products.netcdf.reader import Product, Step
from opswind.products.netcdf.writer import padding, stamp, start_flush, union


@dataclass(frozen=True)
class Written:
    path: Path
    product: Product
    size: int
    sha256: str
    peak_gust: dict[float, float]
    """m/s, by height."""


class JoinedRun:
    """Steps, in the order given, as one product with all that any of them holds.

    The product can be read at once, for as long as the steps are open. It comes to lie at `path`
    only by `finish`.
    """

    def __init__(self, path: Path, steps: Sequence[Step], attributes: dict[str, str]) -> None:
        layout = union([step.product.layout for step in steps], attributes)
        lands = (step.product.land_fraction() for step in steps)
        land = next((land for land in lands if land is not None), None)
        steps = [_after(before, step) for before, step in zip([None, *steps], steps, strict=False)]
        with ExitStack() as stack:
            partial = stack.enter_context(atomic_path(path))
            file = stack.enter_context(partial.open("w+b"))
            start = file.write(layout.header(len(steps), land, positions=True))
            self._size = file.truncate(start + len(steps) * layout.record.itemsize)
            stack.enter_context(syncing(partial))
            self._digest = stack.enter_context(RunningChecksum(file))
            thread = stack.enter_context(ThreadPoolExecutor(1))
            self._peaks = thread.submit(_copy, file, layout, steps, self._digest)
            self.product: Product = _Unfinished(partial, steps, self._peaks.result)
            self._path, self._stack = path, stack.pop_all()

    def finish(self) -> Written:
        peaks, sha256 = self._peaks.result(), self._digest.hexdigest()
        self._stack.close()
        return Written(self._path, self.product, self._size, sha256, peaks)

    def close(self) -> None:
        """Unless it was finished, nothing is left of it."""
        self.product.close()
        self._stack.__exit__(GeneratorExit, GeneratorExit(), None)


class _Unfinished(Product):
    """Its header is in the file, and its records are still in the steps."""

    def __init__(self, path: Path, steps: Sequence[Step], wait: Callable[[], object]) -> None:
        self._sources, self._wait = steps, wait
        super().__init__(path)

    def packed(self, index: int, name: str, layer: float | None) -> NDArray[np.int16]:
        step = self._sources[index]
        return step.product.packed(step.index, name, layer)

    def records(self) -> NDArray[np.void]:
        self._wait()
        return super().records()

    def _stamp(self, index: int) -> tuple[datetime, datetime, tuple[str, ...]]:
        step = self._sources[index]
        return step.start, step.time, tuple(map(step.method, self.heights))


def _after(before: Step | None, step: Step) -> Step:
    """The gust of one moment tells of no time before the step before it."""
    overlaps = before and before.time > step.start and is_instant(step)
    return replace(step, start=before.time) if before and overlaps else step


def _copy(
    file: BinaryIO, layout: Layout, steps: Sequence[Step], digest: RunningChecksum
) -> dict[float, float]:
    """Returns the peak gust by height."""
    peaks, size = dict.fromkeys(layout.axes["height"], FILL), 0
    for step in steps:
        file.write(stamp(step.start, step.time, [step.method(height) for height in peaks]))
        for name in layout.variables:
            for layer in layout.layers(name):
                packed = step.product.packed(step.index, name, layer)
                file.write(packed.data)
                if name == "gust" and layer:
                    peaks[layer] = max(peaks[layer], int(packed.max()))
            file.write(padding(layout, name))
        start_flush(file, size)
        digest.add(size, file.tell())
        size = file.tell()
    scale = VARIABLES["gust"].scale
    return {height: round(peak * scale, 2) for height, peak in peaks.items() if peak != FILL}
