"""Latency of EDR position queries, over HTTP, on a generated run of 390 x 390 points and 61 steps.

Run it as `python -m benchmarks.point_forecast`. It fails if a single point's p99 is 20 ms or more.
"""

import argparse
import sys
import time
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil

from opswind.demo.forecasts import write_p1
from opswind.demo.storm import Storm
from tests.support.service import Service, wait_for

BUDGET_MS = 20
SOURCE = "knmi-cy43-p1"
QUERIES = {
    "gust at 80 m": {"z": "80", "parameter-name": "gust"},
    "all parameters at 80 m": {"z": "80"},
    "all parameters and heights": {},
}


def own_megabytes(process: psutil.Process) -> float:
    """Resident memory without the pages of mapped files, which belong to the system's cache."""
    memory = process.memory_info()
    return float(memory.rss - memory.shared) / 1e6


def measure(service: Service, name: str, count: int) -> float:
    """Print one row, and return its p99 in ms."""
    web, seconds = service.part("web"), []
    cpu = sum(web.cpu_times()[:2])
    for longitude, latitude in np.random.default_rng(0).uniform((0, 49), (11, 56), (count, 2)):
        query = {"coords": f"POINT({longitude} {latitude})", **QUERIES[name]}
        start = time.perf_counter()
        service.http.get(f"/edr/collections/{SOURCE}/position", params=query).raise_for_status()
        seconds.append(time.perf_counter() - start)
    cpu = (sum(web.cpu_times()[:2]) - cpu) / count
    median, p99 = np.percentile(seconds, [50, 99]) * 1000
    memory = own_megabytes(web)
    print(f"| {name} | {median:.1f} | {p99:.1f} | {cpu * 1000:.1f} | {memory:.0f} |")
    return float(p99)


def time_export(service: Service, format: str) -> None:
    start, web = time.perf_counter(), service.part("web")
    cpu = sum(web.cpu_times()[:2])
    with service.http.stream("GET", f"/api/v1/exports/{SOURCE}?format={format}") as answer:
        size = sum(map(len, answer.raise_for_status().iter_raw()))
    print(
        f"{format} export: {size / 1e6:.0f} MB in {time.perf_counter() - start:.1f} s, "
        f"{sum(web.cpu_times()[:2]) - cpu:.1f} s of CPU, {own_megabytes(web):.0f} MB held"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--queries", type=int, default=1000, help="of each kind")
    count, run = parser.parse_args().queries, datetime(2026, 1, 15, 6, tzinfo=UTC)
    with TemporaryDirectory() as folder, Service(Path(folder)) as service:
        write_p1(service.inbox, Storm(run), run)
        wait_for(lambda: service.get("/api/v1/runs"), "the run", 600)
        service.wait_until_idle()
        print("| Query | Median, ms | p99, ms | Server CPU, ms | Server memory, MB |")
        print("| --- | --- | --- | --- | --- |")
        worst = max(measure(service, name, count) for name in QUERIES)
        for format in ("netcdf", "grib2"):
            time_export(service, format)
    if worst >= BUDGET_MS:
        sys.exit(f"p99 is {worst:.1f} ms, over the budget of {BUDGET_MS} ms")


if __name__ == "__main__":
    main()
