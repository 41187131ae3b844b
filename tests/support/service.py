"""A real `opswind run` in a folder of its own."""

import json
import os
import re
import shutil
import signal
import socket
import subprocess
import time
from contextlib import suppress
from pathlib import Path

import httpx
import psutil
import redis
from prometheus_client.parser import text_string_to_metric_families

from opswind.config.settings import Settings
from opswind.store.arrivals import ARRIVALS, received
from opswind.store.event_reader import EventReader
from opswind.store.keys import STREAMS
from opswind.store.runs import RUN, RUNS
from opswind.store.store import Store
from tests.support.commands import OPSWIND

PERIODIC = {"tick", "canary", "tidy_files", "write_history"}


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, what, seconds=90, pause=0.05):
    """The first true value of `condition`. The limit is against hanging, not a test of speed."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(httpx.TransportError, redis.RedisError):
            if result := condition():
                return result
        time.sleep(pause)
    raise AssertionError(f"gave up waiting for {what}")


class Client:
    """What tests do with a service, through its `store`, `inbox` and `http`."""

    def __enter__(self):
        try:
            return self.start()
        except BaseException:
            self.stop()
            raise

    def __exit__(self, *_):
        self.stop()

    def drop(self, *paths):
        for path in paths:
            shutil.copyfile(path, self.inbox / Path(path).name)

    def feed(self, *paths):
        """Drop files, and wait until all that follows from them is done."""
        self.drop(*paths)
        self.wait_until_idle()

    def wait_until_idle(self, seconds=120):
        # Twice, because work moves from place to place between the looks.
        wait_for(lambda: self._is_idle() and self._is_idle(), "the service to be idle", seconds)

    def has_no_work(self):
        """A run may still be waiting for more files."""
        store = self.store
        return (
            not any(p.is_file() and not p.name.startswith(".") for p in self.inbox.rglob("*"))
            and all(store.redis.hexists(ARRIVALS, a.id) for a in received(store.folders) if a.path)
            and store.ledger.waiting().keys() <= PERIODIC
        )

    def events(self, *streams, type=""):
        lines = EventReader(self.store.redis, streams or STREAMS).new_events()
        return [event for event in map(json.loads, lines) if type in event["type"]]

    def warnings(self, **wanted):
        """The data of the warning events that have these values."""
        found = (event["data"] for event in self.events("warnings"))
        return [data for data in found if wanted.items() <= data.items()]

    def get(self, path, **parameters):
        return self.http.get(path, params=parameters or None).raise_for_status().json()

    def metric(self, name, **labels):
        """The value of the one sample with these labels, or None."""
        text = self.http.get("/metrics").raise_for_status().text
        samples = (s for family in text_string_to_metric_families(text) for s in family.samples)
        values = [s.value for s in samples if s.name == name and labels.items() <= s.labels.items()]
        assert len(values) <= 1, f"{name} has {len(values)} such samples"
        return values[0] if values else None

    def _is_idle(self):
        runs = self.store.read.all(RUNS, RUN).values()
        return all(run.closed for run in runs) and self.has_no_work()


class Service(Client):
    def __init__(self, folder, config="", *arguments, clock="data", env=None, ready=True):
        folder.mkdir(parents=True, exist_ok=True)
        self.port, self.data_dir, self.env = free_port(), folder / "data", env or {}
        self.inbox = self.data_dir / "inbox"
        self.url = f"http://127.0.0.1:{self.port}"
        self.config_file = folder / f"opswind-{self.port}.toml"
        self.config_file.write_text(config)
        self.log_file = folder / f"service-{self.port}.log"
        self.command = [
            *OPSWIND,
            *("run", "--config", str(self.config_file), "--data-dir", str(self.data_dir)),
            *("--port", str(self.port), "--clock", clock, *arguments),
        ]
        self.store = Store(
            Settings(data_dir=self.data_dir, redis_url=self.env.get("OPSWIND_REDIS_URL"))
        )
        self.http = httpx.Client(base_url=self.url, timeout=30, trust_env=False)
        self.process, self._wait_until_ready = None, ready

    def start(self):
        with self.log_file.open("a") as log:
            environment = {k: v for k, v in os.environ.items() if not k.startswith("OPSWIND_")}
            self.process = subprocess.Popen(
                self.command, stdout=log, stderr=log, env=environment | self.env
            )
        if self._wait_until_ready:
            wait_for(self._is_ready, "/readyz")
        return self

    def stop(self, number=signal.SIGTERM):
        if self.process and self.process.poll() is None:
            self.process.send_signal(number)
            try:
                self.process.wait(40)
            finally:
                self.process.kill()
            print(self.log()[-4000:])  # pytest shows it if the test failed.
        return self.process and self.process.returncode

    def log(self):
        return self.log_file.read_text()

    def part(self, role):
        """The process that now runs a role."""
        return psutil.Process(int(re.findall(rf"{role} started as process (\d+)", self.log())[-1]))

    def processes(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def _is_ready(self):
        assert self.process.poll() is None, self.log()
        return self.http.get("/readyz").status_code == 200

    def _is_idle(self):
        assert not self.process or self.process.poll() is None, self.log()
        return super()._is_idle()
