"""A small data directory: a storm that a service was stopped in, with two files still to read.

It runs on the data clock, so it means the same on any day. Its ids and values are the same each
time that it is written; its arrival times are not.
"""

import json
import shutil
import socket
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path

import numpy as np

from opswind.store.arrivals import ARRIVALS
from opswind.store.connection import BROKER_PREFIX
from opswind.store.sinks import outcome_counts
from tests.support import grib
from tests.support.receivers import Phone
from tests.support.sensors import START, send
from tests.support.service import Service, wait_for
from tests.support.stations import ten_minute_file
from tests.support.terrain import records_over, write_feed

STORED = Path(__file__).with_name("stored")

_CONFIG = """\
http.public_url = "http://opswind.example"
http.write_token = "a-token-for-writing"
workers = { forecasts = 1, observations = 1 }
retention = { stream_length = 60, station_files = 2 }

[[forecast.sources]]
name = "model"
pattern = "model*"
last_step_hours = 5

[[places.sites]]
id = "crane"
latitude = 52.5
longitude = 5.0
height = 80
unit = "m/s"
yellow = 22
orange = 33

[[places.sites]]
id = "quay"
latitude = 52.6
longitude = 5.0
sensor = "boom"
unit = "m/s"
yellow = 50

[sinks.notify.shift]
subjects = ["crane"]
"""
_ROUTES = (
    *("warnings", "stations", "runs", "scores", "sites", "stations/06240/series"),
    *(f"history?site={site}&start=2026-01-15&end=2026-01-16" for site in ("crane", "quay")),
)
_NO_STATE = shutil.ignore_patterns("locks", "lock", "server.log", "redis.sock")
_HOUR, _RECORD = timedelta(hours=1), timedelta(minutes=10)


@contextmanager
def service_on_copy(stored, folder, *arguments, **options):
    shutil.copytree(stored / "data", folder / "data", copy_function=shutil.copyfile)
    with _service(folder, (stored / "opswind.toml").read_text(), *arguments, **options) as service:
        yield service


@contextmanager
def _service(folder, config, *arguments, **options):
    """With a `phone` for the recipient of its messages, if it has one."""
    with Phone() as phone:
        address = {"OPSWIND_SINKS__NOTIFY__SHIFT__URLS": json.dumps([phone.address])}
        env = address if "sinks.notify" in config else {}
        with Service(folder, config, *arguments, env=env, **options) as service:
            service.phone = phone
            yield service


@contextmanager
def reading(stored, folder):
    """Only the parts that answer questions, so that the copy stays as it was stored."""
    roles = "--role", "redis", "--role", "web"
    with service_on_copy(stored, folder, *roles, ready=False) as service:
        wait_for(lambda: service.http.get("/api/v1/status").is_success, "an answer from Redis")
        yield service


def write_stored(target, scratch):
    with _service(scratch, _CONFIG) as service:
        service.feed(_calm_days(scratch))
        service.feed(_run(scratch, grib.RUN, gust=24))
        send(service, int(grib.RUN.timestamp() - START) + 1, [9, 10, 12] * 201)
        wait_for(lambda: "boom" in {e["subject"] for e in service.events()}, "the sensor's record")
        service.feed(ten_minute_file(scratch, grib.RUN + _RECORD, {"06240": 22 + np.arange(6) / 5}))
        wait_for(lambda: _cap_is_current(service), "the CAP messages")
        wait_for(lambda: _has_told(service), "the message")
        answers = {route: service.get(f"/api/v1/{route}") for route in _ROUTES}
        expected = {"answers": answers, "events": [event["id"] for event in service.events()]}
    with _service(scratch, _CONFIG, "--role", "redis", "--role", "watcher", ready=False) as service:
        wait_for(service.store.redis.ping, "Redis")
        service.drop(ten_minute_file(scratch, grib.RUN + _HOUR + _RECORD, {"06240": [30]}))
        service.drop(_run(scratch, grib.RUN + _HOUR, gust=34))
        wait_for(lambda: service.store.redis.hvals(ARRIVALS).count("pending") == 2, "two jobs")
    with _service(scratch, _CONFIG, "--role", "redis", ready=False) as service:
        wait_for(service.store.redis.ping, "Redis")
        _compact(service.store.redis)
    shutil.copytree(service.data_dir, target / "data", ignore=_NO_STATE)
    (target / "opswind.toml").write_text(_CONFIG)
    (target / "expected.json").write_text(json.dumps(expected, indent=1) + "\n")
    for path in (path for path in target.rglob("*") if path.is_file()):
        for private in (str(scratch), str(Path.cwd()), f'@{socket.gethostname()}"'):
            assert private.encode() not in path.read_bytes(), f"{path} holds {private}"


def _calm_days(folder):
    """Enough for an established fit, which goes before the shipped table."""
    records = records_over(0.3, 12, start="2026-01-02", station="06240")
    return write_feed(records, folder / "calm.nc")


def _run(folder, run, *, gust):
    def step(hours):
        winds = (grib.wind(9 + np.log(z), z, hours=hours, run=run) for z in (10, 50, 100, 200))
        return b"".join(winds) + grib.gust(gust, hours=hours, run=run)

    path = folder / f"model-{run:%H}.tar"
    path.write_bytes(grib.tar({f"model-step{hours}": step(hours) for hours in range(6)}))
    return path


def _cap_is_current(service):
    return len(list(service.data_dir.glob("cap/*.xml"))) >= len(service.events("warnings"))


def _has_told(service):
    return outcome_counts(service.store, "notify.shift")["delivered"]


def _compact(client):
    """Keep only the state: the server's log of commands and Celery's messages name the host."""

    def idle():
        state = client.info("persistence")
        return not (state["aof_rewrite_in_progress"] or state["aof_rewrite_scheduled"])

    for pattern in (f"{BROKER_PREFIX}*", "opswind:*:lease:*"):
        for name in client.keys(pattern):
            client.delete(name)
    client.config_set("rdbcompression", "no")  # So that it can be searched.
    wait_for(idle, "Redis to be idle")
    client.bgrewriteaof()
    wait_for(idle, "Redis to rewrite its file")
