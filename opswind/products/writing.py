"""Writing product files: one step by itself, and steps joined into a run."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from opswind.atomic import atomic_path
from opswind.products.gusts import GUST_METHODS, StepGusts
from opswind.products.header import record_times
from opswind.products.layout import FILL, VARIABLES, Layout
from opswind.products.reading import Frame
from opswind.readers.grib.index import Run

_ALWAYS = ("wind_speed", "wind_from_direction", "gust")
_SEPARATOR = "; "


def write_step(path: Path, run: Run, step: StepGusts) -> None:
    """A product of one time. It is not synced to disk: it can be computed again."""
    present = {name for name, layers in step.fields.items() if any(x is not None for x in layers)}
    variables = tuple(name for name in VARIABLES if name in present or name in _ALWAYS)
    notes = {"comment": _SEPARATOR.join(sorted(set(step.notes)))} if step.notes else {}
    layout = Layout(run.source, run.reference_time, run.grid, step.axes, variables, notes)
    start = step.valid_time - timedelta(seconds=step.window)
    with atomic_path(path, durable=False) as partial, partial.open("wb") as file:
        file.write(layout.header(1, step.land_fraction, positions=False))
        file.write(_stamp(start, step.valid_time, step.methods))
        for name in variables:
            layers = step.fields.get(name) or [None] * len(layout.layers(name))
            for layer in layers:
                packed = (
                    np.full(run.grid.shape, FILL) if layer is None else VARIABLES[name].pack(layer)
                )
                file.write(packed.astype(">i2").data)
            file.write(_padding(layout, name))


@dataclass(frozen=True)
class Written:
    size: int
    sha256: str | None
    peak_gust: dict[float, float]
    """m/s, by height."""


def write_run(
    path: Path, frames: Sequence[Frame], attributes: dict[str, str], *, checksum: bool = False
) -> Written:
    """Join frames, in the order given, into one product with all that any of them holds."""
    layout = _union([frame.product.layout for frame in frames], attributes)
    lands = (frame.product.land_fraction() for frame in frames)
    land = next((land for land in lands if land is not None), None)
    digest = hashlib.sha256() if checksum else None
    peaks = dict.fromkeys(layout.axes["height"], FILL)
    with atomic_path(path) as partial, partial.open("wb") as file:

        def write(data: bytes | memoryview) -> None:
            file.write(data)
            if digest:
                digest.update(data)

        write(layout.header(len(frames), land, positions=True))
        for frame in frames:
            write(_stamp(frame.start, frame.time, [frame.method(height) for height in peaks]))
            for name in layout.variables:
                for layer in layout.layers(name):
                    packed = frame.product.packed(frame.index, name, layer)
                    write(packed.data)
                    if name == "gust" and layer:
                        peaks[layer] = max(peaks[layer], int(packed.max()))
                write(_padding(layout, name))
        size = file.tell()
    scale = VARIABLES["gust"].scale
    found = {height: round(peak * scale, 2) for height, peak in peaks.items() if peak != FILL}
    return Written(size, digest.hexdigest() if digest else None, found)


def _union(layouts: list[Layout], attributes: dict[str, str]) -> Layout:
    axes = {
        axis: tuple(sorted({value for layout in layouts for value in layout.axes.get(axis, ())}))
        for axis in sorted({axis for layout in layouts for axis in layout.axes})
    }
    variables = tuple(n for n in VARIABLES if any(n in layout.variables for layout in layouts))
    comments = (layout.attributes.get("comment", "") for layout in layouts)
    notes = sorted({note for comment in comments for note in comment.split(_SEPARATOR) if note})
    attributes = attributes | ({"comment": _SEPARATOR.join(notes)} if notes else {})
    return replace(layouts[0], axes=axes, variables=variables, attributes=attributes)


def _stamp(start: datetime, time: datetime, methods: list[str]) -> bytes:
    codes = np.array([GUST_METHODS.index(method) for method in methods], ">i4")
    return record_times(start, time) + codes.tobytes()


def _padding(layout: Layout, name: str) -> bytes:
    rows, columns = layout.grid.shape
    return FILL.to_bytes(2, signed=True) * (len(layout.layers(name)) * rows * columns % 2)
