"""Lasting faults of the archive and of Redis show, and lose nothing."""

import sqlite3
import time
from contextlib import closing, contextmanager
from datetime import UTC, datetime, timedelta

import pytest

from opswind.store.archive import Archive
from opswind.store.faults import LASTING_SECONDS
from tests.support.service import wait_for
from tests.support.stations import ten_minute_file

pytestmark = pytest.mark.slow


@contextmanager
def open_query(path):
    with closing(sqlite3.connect(f"file:{path}?mode=ro", uri=True)) as reader:
        rows = reader.execute("SELECT * FROM sqlite_master")
        rows.fetchone()
        yield


@contextmanager
def damage(path):
    sound = path.read_bytes()
    path.write_bytes(b"not a database" * 500)
    yield
    path.write_bytes(sound)


def record(folder, minutes_ago, gust):
    now = datetime.now(UTC)
    time = now.replace(minute=now.minute // 10 * 10, second=0) - timedelta(minutes=minutes_ago)
    return ten_minute_file(folder, time, {"06260": [gust]})


def faults(service):
    found = service.events("system", type="opswind.fault")
    return [(event["type"].split(".")[2], event["data"]["part"]) for event in found]


@pytest.mark.parametrize("fault", [open_query, damage])
def test_a_station_warning_does_not_wait_for_the_archive(start_service, tmp_path, fault):
    service = start_service(clock="wall")
    path = service.store.folders.archive
    service.feed(record(tmp_path, 20, 19))
    with fault(path):
        service.drop(record(tmp_path, 10, 35))
        (warning,) = wait_for(service.warnings, "the warning")
        assert warning["peak"] == 35
        wait_for(lambda: faults(service), "the event")
        answer = service.http.get("/readyz")
        assert (answer.status_code, answer.json()["faults"]) == (503, ["archive"])
        assert service.metric("opswind_fault", part="archive") == 1
        service.drop(record(tmp_path, 0, 39))
        wait_for(lambda: service.warnings(peak=39), "the update")
    wait_for(lambda: faults(service) == [("started", "archive"), ("ended", "archive")], "its end")
    service.wait_until_idle()
    assert Archive(path).records("06260")["gust"].tolist() == [19, 35, 39]
    assert service.events(type="quarantined") == []
    assert service.metric("opswind_fault", part="archive") == 0
    assert service.http.get("/readyz").status_code == 200


def test_a_redis_that_refuses_writes_shows_and_is_told_of_afterwards(start_service, tmp_path):
    service = start_service("[workers]\nready_seconds = 5", clock="wall")
    service.store.redis.config_set("maxmemory", 1)
    since = time.monotonic()
    service.drop(record(tmp_path, 0, 35))
    wait_for(lambda: service.http.get("/readyz").json().get("faults") == ["redis"], "/readyz")
    assert service.metric("opswind_fault", part="redis") == 1
    wait_for(lambda: time.monotonic() - since > LASTING_SECONDS + 3, "the fault to be lasting")
    service.store.redis.config_set("maxmemory", 0)
    wait_for(service.warnings, "the warning")
    wait_for(lambda: faults(service)[-2:] == [("started", "redis"), ("ended", "redis")], "events")
    wait_for(lambda: service.http.get("/readyz").status_code == 200, "readiness")
