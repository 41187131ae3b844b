"""What the benchmarks share: a service to time, and a way to report against a bound."""

import json
import os
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from opswind.store.keys import Stream, stream_key
from tests.support.service import Service

PATIENCE_SECONDS = 600


@dataclass(frozen=True)
class Figure:
    name: str
    measured: str
    bound: str = ""
    met: bool = True


@dataclass(frozen=True)
class Passage:
    """Seconds from a tar's appearance in the inbox."""

    first_warning: float | None
    complete: float


@contextmanager
def running(cache: Path, config: str = "", clock: str = "data") -> Iterator[Service]:
    """A fresh service. It lies on the cache's disk, so that inputs can be linked in."""
    with (
        TemporaryDirectory(dir=cache) as folder,
        Service(Path(folder), config, clock=clock) as service,
    ):
        try:
            yield service
        finally:
            with redirect_stdout(None):  # Stopping prints the log.
                service.stop()


class Listener:
    """Reads events as a consumer does, from now on."""

    def __init__(self, service: Service, *streams: Stream) -> None:
        self._redis, now = service.store.redis, f"{time.time_ns() // 1_000_000}-0"
        self._positions = dict.fromkeys(map(stream_key, streams), now)

    def __iter__(self) -> Iterator[dict]:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while time.monotonic() < deadline:
            for stream, entries in self._redis.xread(self._positions, 100, block=1000):
                for id, entry in entries:
                    self._positions[stream] = id
                    yield json.loads(entry["event"])
        raise TimeoutError("the event did not come")


def deliver(service: Service, path: Path) -> float:
    """Make a file appear in the inbox, whole. Returns when."""
    start = time.perf_counter()
    os.link(path, service.inbox / path.name)
    return start


def pass_run(service: Service, tar: Path) -> Passage:
    events, warned = Listener(service, "warnings", "forecasts"), None
    start = deliver(service, tar)
    for event in events:
        seconds = time.perf_counter() - start
        if "status" in event["data"] and "steps" in event["data"]:
            assert event["data"]["status"] == "complete", event["data"]["missing"]
            return Passage(warned, seconds)
        if warned is None and event["data"].get("basis") == "forecast":
            warned = seconds
    raise AssertionError


def peak_megabytes(service: Service) -> float:
    """The most that any one process of the workers has had resident, by the kernel's count."""
    peaks = []
    for worker in map(service.part, ("forecasts", "observations")):
        for process in (worker, *worker.children()):
            status = Path(f"/proc/{process.pid}/status").read_text()
            peaks.append(int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) * 1024 / 1e6)
    return max(peaks)


def warm(path: Path) -> Path:
    """Into the file cache, where a file that has just been delivered would be."""
    with path.open("rb", buffering=0) as file:
        while file.read(1 << 22):
            pass
    return path
