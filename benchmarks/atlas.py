"""Time the atlas: the fit of a million cells, adding a KNMI run, and memory against record length.

python benchmarks/atlas.py
"""

import sys
import time
import tracemalloc
from collections.abc import Callable
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from opswind.config.settings import Settings
from opswind.demo.forecasts import write_p1
from opswind.demo.storm import Storm
from opswind.physics.extremes import fit_gumbel, return_level
from opswind.products.atlas.accumulation import Accumulation
from opswind.products.atlas.hours import Layer, Origin
from opswind.products.atlas.inputs import add_product
from opswind.products.atlas.maps import make_atlas
from opswind.products.atlas.month import LayerTotal, Month
from opswind.products.gusts.run import make_product
from opswind.products.netcdf.reader import Product
from opswind.readers.grids import REGULAR, Axis, Grid

MOST_FIT_SECONDS, MOST_RUN_SECONDS, MOST_GROWTH = 10, 0.5, 1.1
RANDOM = np.random.default_rng(0)


def timed(label: str, work: Callable[[], object]) -> float:
    start, cpu = time.perf_counter(), time.process_time()
    work()
    seconds = time.perf_counter() - start
    print(f"{label}: {seconds:.2f} s ({time.process_time() - cpu:.2f} s of CPU)")
    return seconds


def fit_a_million() -> float:
    maxima = RANDOM.gumbel(28, 3, (35, 1000, 1000)).astype(np.float32)
    return timed(
        "A million cells of 35 maxima", lambda: return_level(fit_gumbel(maxima, axis=0), 50)
    )


def add_a_run(folder: Path) -> float:
    start, settings, seconds = datetime(2026, 1, 15, tzinfo=UTC), Settings(), 0.0
    storm, accumulation = Storm(start), Accumulation(folder / "service")
    for hour in (0, 6):
        run = write_p1(folder, storm, start.replace(hour=hour), last_step=6)
        make_product([run], folder / "run.nc", settings)
        with Product(folder / "run.nc") as product:
            add = partial(add_product, product, settings, accumulation)
            seconds = timed("Adding six new hours of 390 x 390", add)
    print(f"A month on disk: {accumulation.month_files()[0].stat().st_size / 1e6:.1f} MB")
    return seconds


def map_a_record(folder: Path, years: int) -> int:
    grid = Grid(REGULAR, Axis(49, 0.018, 390), Axis(0, 0.029, 390))
    accumulation = Accumulation(folder / "record")
    accumulation.add(Origin(source="generated", grid=grid, shear_correction="none"), [])
    for start in np.datetime64("1979-01") + np.arange(len(accumulation.month_files()), 12 * years):
        month = Month(start)
        maxima = RANDOM.gumbel(20_000, 3000, grid.shape).astype(np.int32)
        counts = np.full(grid.shape, month.length, np.uint16)
        month.tallies[Layer("gust", 10, "shear")] = LayerTotal(
            set(range(month.length)), maxima, counts
        )
        month.write(accumulation.folder / f"{start}.zip")
    tracemalloc.start()
    timed(f"Mapping {years} years of 390 x 390 at one height", lambda: make_atlas(accumulation))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    print(f"  with at most {peak / 1e6:.0f} MB allocated")
    return peak


def main() -> None:
    with TemporaryDirectory() as scratch:
        fit, run = fit_a_million(), add_a_run(Path(scratch))
        short, long = (map_a_record(Path(scratch), years) for years in (10, 35))
    if fit > MOST_FIT_SECONDS or run > MOST_RUN_SECONDS or long > MOST_GROWTH * short:
        sys.exit(f"over {MOST_FIT_SECONDS} s a fit or {MOST_RUN_SECONDS} s a run, or memory grows")


if __name__ == "__main__":
    main()
