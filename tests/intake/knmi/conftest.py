"""The follower in threads of the test, between the stand-in server and a real Valkey."""

import json
import logging
import subprocess
import threading
from contextlib import ExitStack

import pytest
from prometheus_client.parser import text_string_to_metric_families

from opswind.config.settings import Settings
from opswind.intake.runner import follow
from opswind.service.embedded_redis import server_command
from opswind.service.preflight import wait_for_redis
from opswind.store.event_reader import EventReader
from opswind.store.store import Store
from opswind.web.metrics.export import exposition
from tests.support.knmi import KEY, SIGNATURE, Knmi
from tests.support.notifications import NOTIFICATION_KEY
from tests.support.service import wait_for


class Intake:
    """No watcher runs, so what is fetched stays in the inbox."""

    def __init__(self, store, knmi):
        self.store, self._knmi, self._thread = store, knmi, None

    def start(self, *datasets, runs=6, **options):
        knmi = {"api_key": KEY, "api_url": self._knmi.api_url, "poll_seconds": 0.1} | options
        knmi |= {"datasets": datasets} if datasets else {}
        settings = Settings(data_dir=self.store.folders.root, knmi=knmi, retention={"runs": runs})
        self._stop = threading.Event()
        self._thread = threading.Thread(target=follow, args=(Store(settings), self._stop))
        self._thread.start()

    def stop(self):
        if self._thread:
            self._stop.set()
            self._thread.join()

    def files(self):
        """By name, in the order of arrival."""
        paths = [path for path in self.store.folders.inbox.rglob("[!.]*") if path.is_file()]
        return {path.name: path for path in sorted(paths, key=lambda p: p.stat().st_ctime_ns)}

    def wait_for_files(self, count, dataset):
        self.wait_for_metric(count, "files_total", dataset=dataset)

    def wait_for_metric(self, value, name, **labels):
        wait_for(lambda: self.metric(name, **labels) == value, f"{name} to be {value}", 30)

    def wait_for_listings(self, count=2):
        enough = len(self._knmi.listings()) + count
        wait_for(lambda: len(self._knmi.listings()) >= enough, "more listings", 30)

    def events(self):
        return [json.loads(line) for line in EventReader(self.store.redis, ["system"]).new_events()]

    def story(self):
        return [(event["type"].split(".")[2], event["data"]["cause"]) for event in self.events()]

    def metric(self, name, **labels):
        families = text_string_to_metric_families(exposition(self.store).decode())
        samples = (s for f in families for s in f.samples if s.name == f"opswind_intake_{name}")
        return next((s.value for s in samples if s.labels == labels), None)


@pytest.fixture
def knmi():
    with Knmi() as server:
        yield server


@pytest.fixture
def intake(tmp_path, knmi, caplog):
    """Whatever a test does, no secret may have gone astray at its end."""
    caplog.set_level(logging.DEBUG, "opswind")
    store = Store(Settings(data_dir=tmp_path / "data"))
    store.folders.prepare()
    intake = Intake(store, knmi)
    with ExitStack() as stack:
        server = stack.enter_context(subprocess.Popen(server_command(store.folders)))
        stack.callback(server.kill)
        wait_for_redis(store, 60)
        yield intake
        intake.stop()
        logged = [record.getMessage() for record in caplog.get_records("call")]
        told = f"{logged} {intake.events()}"
    assert not [secret for secret in (KEY, NOTIFICATION_KEY, SIGNATURE) if secret in told]
    assert KEY not in str(knmi.download_requests)
