"""The service with its default configuration and nothing to do: its start, and its memory."""

import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import psutil

from benchmarks.measuring import Figure, running

ROUNDS = 3
_SETTLE_SECONDS = 12  # Each periodic job has run by then.


def measure(cache: Path) -> Iterator[Figure]:
    starts, sizes = [], []
    for _ in range(ROUNDS):
        start = time.perf_counter()
        with running(cache, clock="wall") as service:
            starts.append(time.perf_counter() - start)
            time.sleep(_SETTLE_SECONDS)
            processes = psutil.Process(service.process.pid), *service.processes()
            sizes.append(sum(own.memory_full_info().pss for own in processes) / 1e6)
    seconds, size = median(starts), median(sizes)
    yield Figure("Start to ready", f"{seconds:.1f} s", "4 s", seconds <= 4)
    summed = f"{size:.0f} MB in {len(processes)} processes"
    yield Figure("The idle service, summed PSS", summed, "450 MB", size <= 450)
