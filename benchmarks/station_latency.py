"""From a station file in the inbox to its warning at a consumer, while runs are processed."""

import random
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta
from itertools import count
from pathlib import Path

import netCDF4
import numpy as np

from benchmarks.inputs import RUN, p1, restamp
from benchmarks.measuring import Figure, Listener, deliver, pass_run, running
from opswind.demo.stations import write_ten_minute
from opswind.demo.storm import Storm
from tests.support.service import Service

SAMPLES, QUIET_SAMPLES = 300, 10
_CALM, _INTERVAL = Storm(RUN, strength=0), timedelta(minutes=10)
_SQUALL = {"ff": 19, "ffs": 19, "gff": 27, "gffs": 27, "fx": 27, "fxs": 27}


def warning_seconds(service: Service, number: int, busy: threading.Event) -> tuple[float, bool]:
    """Deliver a file with a squall at one station. Also tells whether it warned during a run."""
    moment = RUN + number * _INTERVAL
    path = write_ten_minute(service.data_dir.parent, _CALM, moment)
    with netCDF4.Dataset(path, "r+") as file:
        ashore = [index for index, id in enumerate(file["station"][:]) if "06260" <= id < "06300"]
        for name, value in _SQUALL.items():
            file[name][ashore[number % len(ashore)]] = value
    time.sleep(random.uniform(0, 0.1))  # Out of step with anything that polls.
    events, during = Listener(service, "warnings", "observations"), busy.is_set()
    start = deliver(service, path)
    for data in (event["data"] for event in events):
        if datetime.fromisoformat(data["data_time"]) == moment and "kind" not in data:
            return time.perf_counter() - start, False  # Its records, with no warning before them.
        if data.get("kind") == "station" and datetime.fromisoformat(data["data_time"]) == moment:
            return time.perf_counter() - start, during
    raise AssertionError


def keep_busy(service: Service, tar: Path, busy: threading.Event, stop: threading.Event) -> None:
    for hour in count():
        run = restamp(tar, service.data_dir.parent, RUN + timedelta(hours=hour))
        busy.set()
        pass_run(service, run)
        busy.clear()
        run.unlink()
        if stop.is_set():
            return


def measure(cache: Path) -> Iterator[Figure]:
    tar, numbers, busy, stop = p1(cache), count(1), threading.Event(), threading.Event()
    with running(cache) as service, ThreadPoolExecutor() as thread:
        # Quality control looks back, so the archive starts with a day in it.
        service.feed(write_ten_minute(service.data_dir.parent, _CALM, RUN, records=144))
        quiet = [warning_seconds(service, next(numbers), busy)[0] for _ in range(QUIET_SAMPLES)]
        runs, loaded = thread.submit(keep_busy, service, tar, busy, stop), []
        try:
            while len(loaded) < SAMPLES and not runs.done():
                busy.wait(1)
                seconds, during = warning_seconds(service, next(numbers), busy)
                loaded += [seconds] * during
        finally:
            stop.set()
        runs.result()
    middle, p99, most = np.percentile(loaded, [50, 99, 100])
    yield Figure("Station file to warning, idle: median", f"{np.median(quiet):.2f} s")
    yield Figure("During runs: median, and slowest", f"{middle:.2f} s, {most:.2f} s")
    yield Figure(f"During runs: p99 of {len(loaded)}", f"{p99:.2f} s", "1 s", p99 < 1)
