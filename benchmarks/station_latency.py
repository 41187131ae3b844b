"""From a station file in the inbox to its warning at a consumer, during runs and refits."""

import os
import random
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from itertools import count
from pathlib import Path

import netCDF4
import numpy as np

from benchmarks.inputs import p1, restamp
from benchmarks.measuring import Figure, Listener, deliver, pass_run, running
from opswind.demo.stations import write_ten_minute
from opswind.demo.storm import Storm
from opswind.pipeline.stations.exposure import submit_refit
from opswind.store.jobs.lanes import STATIONS
from opswind.units import HOUR
from tests.support.service import Service, wait_for

SAMPLES, QUIET_SAMPLES = 1000, 10
# So many files span weeks, which on the wall clock must all count as recent.
_START = datetime.now(UTC).replace(minute=0, second=0, microsecond=0) - timedelta(days=20)
_CONFIG = f"warnings.max_age_minutes = {21 * 24 * 60}"
_CALM, _INTERVAL = Storm(_START, strength=0), timedelta(minutes=10)
_SQUALL = {"ff": 19, "ffs": 19, "gff": 27, "gffs": 27, "fx": 27, "fxs": 27}


def warning_seconds(service: Service, number: int, busy: threading.Event) -> tuple[float, bool]:
    """Deliver a file with a squall at one station. Also tells whether it warned during a run."""
    moment = _START + number * _INTERVAL
    path = write_ten_minute(service.data_dir.parent, _CALM, moment)
    with netCDF4.Dataset(path, "r+") as file:
        ashore = [index for index, id in enumerate(file["station"][:]) if "06260" <= id < "06300"]
        for name, value in _SQUALL.items():
            file[name][ashore[number % len(ashore)]] = value
    # Real files are minutes apart, so the one before has been stored.
    wait_for(lambda: STATIONS not in service.store.ledger.waiting(), "the file before", pause=0.02)
    if number > QUIET_SAMPLES:
        busy.wait(30)
    time.sleep(random.uniform(0, 0.1))  # Out of step with anything that polls.
    events, during = Listener(service, "warnings", "observations"), busy.is_set()
    start = deliver(service, path)
    for data in (event["data"] for event in events):
        if datetime.fromisoformat(data["data_time"]) == moment and "kind" not in data:
            return time.perf_counter() - start, False  # Its records, with no warning before them.
        if data.get("kind") == "station" and datetime.fromisoformat(data["data_time"]) == moment:
            return time.perf_counter() - start, during
    raise AssertionError


def keep_busy(service: Service, tar: Path, busy: threading.Event, stop: threading.Event) -> int:
    """Runs back to back, and a refit of the exposure with each fifth. Returns how many runs."""
    for number in count():
        run = restamp(tar, service.data_dir.parent, _START + number * HOUR)
        os.sync()  # As the KNMI client does before it delivers.
        if number % 5 == 0:
            service.store.transact(submit_refit)
        busy.set()
        pass_run(service, run)
        busy.clear()
        run.unlink()
        if stop.is_set():
            return number + 1
    raise AssertionError


def measure(cache: Path) -> Iterator[Figure]:
    tar, numbers, busy, stop = p1(cache), count(1), threading.Event(), threading.Event()
    with running(cache, _CONFIG, "wall") as service, ThreadPoolExecutor() as thread:
        service.feed(write_ten_minute(service.data_dir.parent, _CALM, _START, records=30 * 144))
        quiet = [warning_seconds(service, next(numbers), busy)[0] for _ in range(QUIET_SAMPLES)]
        runs, loaded = thread.submit(keep_busy, service, tar, busy, stop), []
        try:
            while len(loaded) < SAMPLES and not runs.done():
                seconds, during = warning_seconds(service, next(numbers), busy)
                loaded += [seconds] * during
        finally:
            stop.set()
        runs = runs.result()
    middle, p99, most = np.percentile(loaded, [50, 99, 100])
    yield Figure("Station file to warning, idle: median", f"{np.median(quiet):.2f} s")
    yield Figure(f"During {runs} runs: median, and slowest", f"{middle:.2f} s, {most:.2f} s")
    yield Figure(f"During runs: p99 of {len(loaded):,}", f"{p99:.2f} s", "0.4 s", p99 <= 0.4)
