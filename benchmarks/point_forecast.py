"""EDR position queries and exports over HTTP, on a run of P1's real size."""

import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.inputs import p1
from benchmarks.measuring import Figure, pass_run, running
from tests.support.service import Service

BUDGET_MS, COUNT = 20, 1000
SOURCE = "knmi-cy43-p1"
QUERIES = {
    "gust at 80 m": {"z": "80", "parameter-name": "gust"},
    "all parameters at 80 m": {"z": "80"},
    "all parameters and heights": {},
}


def time_points(service: Service, name: str) -> Figure:
    seconds = []
    for longitude, latitude in np.random.default_rng(0).uniform((0, 49), (11, 56), (COUNT, 2)):
        query = {"coords": f"POINT({longitude} {latitude})", **QUERIES[name]}
        start = time.perf_counter()
        service.http.get(f"/edr/collections/{SOURCE}/position", params=query).raise_for_status()
        seconds.append(time.perf_counter() - start)
    median, p99 = np.percentile(seconds, [50, 99]) * 1000
    measured = f"p99 {p99:.1f} ms, median {median:.1f} ms"
    return Figure(f"Point forecast, {name}", measured, f"{BUDGET_MS} ms", p99 < BUDGET_MS)


def time_export(service: Service, format: str) -> Figure:
    start = time.perf_counter()
    with service.http.stream("GET", f"/api/v1/exports/{SOURCE}?format={format}") as answer:
        size = sum(map(len, answer.raise_for_status().iter_raw()))
    seconds = time.perf_counter() - start
    return Figure(f"Export at 10 m, {format}", f"{size / 1e6:.0f} MB in {seconds:.1f} s")


def measure(cache: Path) -> Iterator[Figure]:
    tar = p1(cache)
    with running(cache) as service:
        pass_run(service, tar)
        service.wait_until_idle()
        yield from (time_points(service, name) for name in QUERIES)
        yield from (time_export(service, format) for format in ("netcdf", "grib2"))
