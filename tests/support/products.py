"""Products written straight from arrays, on a grid of 2.5 km."""

from datetime import UTC, datetime, timedelta

import numpy as np

from opswind.products.gusts.step import StepGusts
from opswind.products.netcdf.joining import JoinedRun
from opswind.products.netcdf.reader import Product
from opswind.products.netcdf.writer import write_step
from opswind.readers.grib.index import Run
from opswind.readers.grids import REGULAR, Axis, Grid

START = datetime(2026, 7, 1, tzinfo=UTC)
GRID = Grid(REGULAR, Axis(52.0, 0.0225, 30), Axis(4.0, 0.037, 30))


INLAND = np.ones(GRID.shape, np.float32)


def at(hour):
    return START + timedelta(hours=hour)


def patch(value, rows, columns, elsewhere=5):
    field = np.full(GRID.shape, elsewhere, np.float32)
    field[rows, columns] = value
    return field


def product(folder, gusts, *, run=0, heights=(10,), land=INLAND, members=(), **others):
    """A run that starts at hour `run`.

    Args:
        gusts: By hour, anything that broadcasts to (height, row, column).
        members: The gusts at 10 m of further ensemble members, in every step.
        others: Other variables, each by hour or the same in every step.
    """
    steps, header = [], Run("test", at(run), GRID, None, {})
    for hour, gust in gusts.items():
        own = {name: x[hour] if isinstance(x, dict) else x for name, x in others.items()}
        fields = {
            name: list(np.broadcast_to(np.float32(values), (len(heights), *GRID.shape)))
            for name, values in (own | {"gust": gust}).items()
        }
        fields["gust_model"] = [fields["gust"][0]]
        axes = {"height": tuple(map(float, heights))}
        if members:
            axes["realization"] = tuple(range(len(members) + 1))
            more = (np.broadcast_to(np.float32(member), GRID.shape) for member in members)
            fields["gust_member"] = [fields["gust"][0], *more]
        path = folder / f"step-{run}-{hour}.nc"
        write_step(
            path, header, StepGusts(at(hour), 3600, axes, fields, ["model"] * len(heights), land)
        )
        steps += Product(path).steps
    JoinedRun(folder / f"run-{run}.nc", steps, {}).finish()
    return Product(folder / f"run-{run}.nc")
