"""Writing a product file's records, and a step as a product of its own."""

import os
import sys
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import BinaryIO

import numpy as np

from opswind.atomic import atomic_path
from opswind.products.gusts.step import GUST_METHODS, StepGusts
from opswind.products.netcdf.header import record_times
from opswind.products.netcdf.layout import FILL, INSTANT_GUST, VARIABLES, Layout
from opswind.readers.grib.index import Run

_ALWAYS = ("wind_speed", "wind_from_direction", "gust")
_SEPARATOR = "; "


def write_step(path: Path, run: Run, step: StepGusts) -> None:
    """A product of one time. It is not synced to disk: it can be computed again."""
    layout = step_layout(run, step)
    with atomic_path(path, durable=False) as partial, partial.open("wb") as file:
        file.write(layout.header(1, step.land_fraction, positions=False))
        write_record(file, layout, step)


def step_layout(run: Run, step: StepGusts) -> Layout:
    present = {name for name, layers in step.fields.items() if any(x is not None for x in layers)}
    variables = tuple(name for name in VARIABLES if name in present or name in _ALWAYS)
    notes = {"comment": _SEPARATOR.join(sorted(set(step.notes)))} if step.notes else {}
    notes |= INSTANT_GUST if step.instant_gust else {}
    return Layout(run.source, run.reference_time, run.grid, step.axes, variables, notes)


def write_record(file: BinaryIO, layout: Layout, step: StepGusts) -> None:
    """One time, with fill where the layout has room for more than the step holds."""
    methods = dict(zip(step.axes["height"], step.methods, strict=True))
    start = step.valid_time - timedelta(seconds=step.window)
    file.write(
        stamp(start, step.valid_time, [methods.get(h, "none") for h in layout.axes["height"]])
    )
    for name in layout.variables:
        variable = VARIABLES[name]
        labels = step.axes.get(variable.axis, ()) if variable.axis else (None,)
        held = dict(zip(labels, step.fields.get(name, ()), strict=False))
        for layer in map(held.get, layout.layers(name)):
            packed = np.full(layout.grid.shape, FILL) if layer is None else variable.pack(layer)
            file.write(packed.astype(">i2").data)
        file.write(padding(layout, name))


def start_flush(file: BinaryIO, start: int) -> None:
    """Let the disk begin on what was written from `start`, so that the final sync is short."""
    file.flush()
    if sys.platform == "linux":  # It writes such pages out, and keeps them since they are dirty.
        os.posix_fadvise(file.fileno(), start, file.tell() - start, os.POSIX_FADV_DONTNEED)


def union(layouts: list[Layout], attributes: dict[str, str]) -> Layout:
    """The layout with room for all that any of these holds."""
    axes = {
        axis: tuple(sorted({value for layout in layouts for value in layout.axes.get(axis, ())}))
        for axis in sorted({axis for layout in layouts for axis in layout.axes})
    }
    variables = tuple(n for n in VARIABLES if any(n in layout.variables for layout in layouts))
    comments = (layout.attributes.get("comment", "") for layout in layouts)
    notes = sorted({note for comment in comments for note in comment.split(_SEPARATOR) if note})
    attributes = attributes | ({"comment": _SEPARATOR.join(notes)} if notes else {})
    if any(INSTANT_GUST.items() <= layout.attributes.items() for layout in layouts):
        attributes |= INSTANT_GUST
    return replace(layouts[0], axes=axes, variables=variables, attributes=attributes)


def stamp(start: datetime, time: datetime, methods: list[str]) -> bytes:
    codes = np.array([GUST_METHODS.index(method) for method in methods], ">i4")
    return record_times(start, time) + codes.tobytes()


def padding(layout: Layout, name: str) -> bytes:
    rows, columns = layout.grid.shape
    return FILL.to_bytes(2, signed=True) * (len(layout.layers(name)) * rows * columns % 2)
