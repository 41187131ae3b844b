"""The real jobs, ledger and routes on a real embedded Redis, all in the test's own process.

It starts in a twentieth of the time of `Service`. Jobs run only while a test waits for them, taken
from the same queues that the workers would take them from.
"""

import asyncio
import json
import subprocess
import time
from functools import partial

import httpx

from opswind.config.settings import load_settings
from opswind.config.sinks import CAP
from opswind.intake.inbox import take
from opswind.pipeline.arrivals import admit
from opswind.pipeline.runner import run_job
from opswind.publish.sinks.cap import CapSink
from opswind.publish.sinks.runner import workers
from opswind.service.checks import checked
from opswind.service.embedded_redis import server_command
from opswind.store.arrivals import Arrival, in_inbox
from opswind.store.clock import WallClock
from opswind.store.connection import BROKER_PREFIX, QUEUES
from opswind.store.jobs.lanes import STAGES_A_FILE, Job
from opswind.store.jobs.ledger import submit
from opswind.store.sinks import Subscription, enrol
from opswind.store.store import Store
from opswind.web.app import build_app
from opswind_workers.schedule import SCHEDULE
from opswind_workers.tasks import TASKS
from tests.support.service import Client, wait_for


class _Routes(httpx.BaseTransport):
    def __init__(self, store):
        self._app, self._loop = httpx.ASGITransport(build_app(store)), asyncio.Runner()

    def handle_request(self, request):
        async def answer():
            response = await self._app.handle_async_request(request)
            body = b"".join([chunk async for chunk in response.stream])
            return httpx.Response(response.status_code, headers=response.headers, content=body)

        return self._loop.run(answer())

    def close(self):
        self._loop.close()


class SetClock(WallClock):
    """The wall clock, with hands that a test moves."""

    def __init__(self, time):
        self.time = time

    def now(self, data_time=None):
        return self.time


class Pipeline(Client):
    def __init__(self, folder, config="", *, clock="data"):
        """`clock` is the setting's value, or a `SetClock`."""
        folder.mkdir(parents=True, exist_ok=True)
        self.data_dir, self.config_file = folder / "data", folder / "opswind.toml"
        self.inbox = self.data_dir / "inbox"
        self.config_file.write_text(config)
        name = "wall" if isinstance(clock, SetClock) else clock
        settings = load_settings(self.config_file, data_dir=self.data_dir, clock=name)
        self.store = Store(checked(settings))
        if isinstance(clock, SetClock):
            self.store.clock = clock
        self.http = httpx.Client(base_url="http://127.0.0.1", transport=_Routes(self.store))
        self._server, self._cap, self._last_arrival = None, CapSink(self.store), 0
        self._sinks = []

    def start(self):
        self.store.folders.prepare()
        # Its signals stay as Python has them, so that a limit on file size acts as a full disk.
        self._server = subprocess.Popen(server_command(self.store.folders), restore_signals=False)
        wait_for(self.store.redis.ping, "Redis", pause=0.005)
        enrol(self.store, self.store.settings.sinks.streams)
        self.run("tick", "canary")
        return self

    def stop(self):
        if self._server:
            self._server.kill()
            self._server.wait()
        self.http.close()

    def run(self, *periodic):
        """Enter these periodic jobs as the scheduler does, and run all jobs that are due."""
        for task in periodic:
            job = Job(id=task, task=task, queue=SCHEDULE[task][0], lane=task)
            self.store.transact(partial(submit, job=job))
        queues = [BROKER_PREFIX + queue for queue in reversed(QUEUES)]
        while message := next(filter(None, map(self.store.redis.rpop, queues)), None):
            headers = json.loads(message)["headers"]
            self.run_job(headers["task"], headers["id"])

    def run_job(self, task, id):
        run_job(self.store, TASKS[task], id)

    def write_cap(self):
        subscription = Subscription(self.store, CAP, "warnings")
        while entries := subscription.unsettled(wait_seconds=0):
            for entry in entries:
                self._cap.send(entry.event)
                subscription.settle(entry, "delivered")
        self._cap.tend()

    def deliver(self):
        """One round of each of the threads of the role `sinks`, and then the history."""
        self._sinks = self._sinks or list(workers(self.store))
        for worker in self._sinks:
            worker.work()
        self.run("write_history")

    def reconfigure(self, config):
        """As a reload does."""
        self.config_file.write_text(config)
        old = self.store.settings
        new = load_settings(self.config_file, data_dir=old.data_dir, clock=old.clock)
        self.store.settings, self._sinks = checked(new), []
        enrol(self.store, new.sinks.streams)
        self.wait_until_idle()

    def admit(self):
        """Take the inbox's files, oldest first, as the watcher does once they have settled."""
        files, _ = in_inbox(self.inbox)
        for path in sorted(files, key=lambda path: (files[path].st_ctime_ns, path.name)):
            self._last_arrival = max(time.time_ns() // 1000, self._last_arrival + STAGES_A_FILE)
            arrival = Arrival(self._last_arrival, self.store.folders)
            take(path, arrival)
            admit(self.store, arrival)

    def drop(self, *paths):
        for path in paths:
            super().drop(path)
            self.admit()

    def wait_until_idle(self, seconds=120):
        def is_idle():
            self.admit()
            self.store.ledger.recover()
            self.run()
            self.run("tick", "canary")
            return self._is_idle()

        wait_for(is_idle, "the jobs to be done", seconds)
        self.write_cap()
        self.run("write_history")
