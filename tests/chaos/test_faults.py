"""Single faults, each made to strike at the worst moment."""

import os
import shutil
import signal
import sqlite3
import time
from contextlib import closing, contextmanager
from datetime import UTC, datetime, timedelta
from functools import partial
from random import Random

import pytest

from opswind.config.service import InboxSettings
from opswind.demo.stations import INTERVAL, write_ten_minute
from opswind.demo.storm import Storm
from opswind.intake.inbox import Inbox
from opswind.pipeline.runner import MOST_TRIES, Task, run_job
from opswind.store.jobs.ledger import Job, submit
from opswind.store.keys import key
from opswind.store.runs import RUN, RUNS
from opswind.store.store import Store
from tests.chaos.havoc import running
from tests.chaos.outcome import archive, timeless
from tests.chaos.storm import ROLES, START, deliver, storm_service
from tests.support import grib
from tests.support.service import Service, wait_for
from tests.support.stations import ten_minute_file

pytestmark = pytest.mark.slow

CONFIG = "forecast.run_timeout_seconds = 3\n" + "".join(
    f'[[forecast.sources]]\nname = "{name}"\npattern = "{name}*"\nlast_step_hours = 2\n'
    for name in ("slow", "gusts")
)
JULY = datetime(2024, 7, 1, tzinfo=UTC)


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("faults"), CONFIG, clock="wall") as service:
        wait_for(service.store.folders.archive.exists, "the archive")
        yield service


@pytest.fixture(scope="module")
def replay(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("replay")) as service:
        wait_for(service.store.folders.archive.exists, "the archive")
        yield service


@contextmanager
def station_jobs_held_up(service):
    """Each for 5 s, which is how long it waits for the archive on the data clock."""
    with closing(sqlite3.connect(service.store.folders.archive, timeout=30)) as database:
        database.execute("BEGIN IMMEDIATE")
        yield


def reader(service, other_than=()):
    """The job that reads a file, and its process."""
    jobs = running(service).items()
    return next(((id, p) for id, p in jobs if id.startswith("file") and p not in other_than), None)


def recorded(service, station):
    return [e for e in service.events("observations") if e["subject"] == station]


def announced(service, source):
    return [e["data"]["status"] for e in service.events("forecasts") if e["subject"] == source]


def test_a_file_that_crashes_each_worker_is_quarantined_and_blocks_nothing(replay, tmp_path):
    service = replay
    poison = ten_minute_file(tmp_path, JULY, {"06260": [10]})
    good, killed = ten_minute_file(tmp_path, JULY + INTERVAL, {"06240": [10]}), []
    with station_jobs_held_up(service):
        deliver(service, poison, good)
        for _ in range(MOST_TRIES):
            killed.append(wait_for(lambda: reader(service, killed), "the next try")[1])
            os.kill(killed[-1], signal.SIGKILL)
        [event] = wait_for(lambda: service.events("system", type="quarantined"), "quarantine")
    service.wait_until_idle()
    assert (event["subject"], "crashed" in event["data"]["reason"]) == (poison.name, True)
    assert (service.data_dir / event["data"]["path"]).read_bytes() == poison.read_bytes()
    assert (len(recorded(service, "06260")), len(recorded(service, "06240"))) == (0, 1)


def test_a_job_whose_lease_has_lapsed_is_not_run_twice_at_once(replay, tmp_path):
    service, client = replay, replay.store.redis
    with station_jobs_held_up(service):
        deliver(service, ten_minute_file(tmp_path, JULY + 2 * INTERVAL, {"06270": [10]}))
        id, process = wait_for(lambda: reader(service), "the job")
        os.kill(process, signal.SIGSTOP)
        sent = {client.hget(key("jobs", "sent"), id)}
        client.delete(key("lease", id))

        def sent_twice_more():
            sent.add(client.hget(key("jobs", "sent"), id))
            return len(sent - {None}) >= 3

        try:
            wait_for(sent_twice_more, "the job to be sent again", 25)
            assert reader(service) is None
        finally:
            os.kill(process, signal.SIGCONT)
    service.wait_until_idle()
    assert len(recorded(service, "06270")) == 1


def test_a_run_does_not_time_out_while_its_files_wait_in_the_inbox(service):
    def step(hours):
        (service.inbox / f"slow{hours}").write_bytes(grib.wind(8, hours=hours, run=JULY))

    def state():
        return service.store.read.get(RUNS, "slow_20240701T0000Z", RUN)

    step(0)
    wait_for(lambda: not any(service.inbox.iterdir()) and state(), "the first step")
    service.part("watcher").suspend()
    step(1), step(2)
    looked_at = partial(service.store.redis.get, key("runs-looked-at"))
    deadline = state().close_at
    wait_for(lambda: float(looked_at()) > deadline, "the timeout to pass")
    service.part("watcher").kill()
    service.wait_until_idle()
    assert announced(service, "slow") == ["complete"]


def test_a_source_of_gusts_alone_is_complete_without_a_first_step(service):
    steps = b"".join(grib.gust(15, hours=hours, run=JULY) for hours in (1, 2))
    (service.inbox / "gusts").write_bytes(steps)
    service.wait_until_idle()
    assert announced(service, "gusts") == ["complete"]


def test_an_inbox_that_is_removed_comes_back(service, tmp_path):
    shutil.rmtree(service.inbox)
    wait_for(service.inbox.exists, "the inbox")
    service.feed(ten_minute_file(tmp_path, JULY + 3 * INTERVAL, {"06280": [10]}))
    assert len(recorded(service, "06280")) == 1


def test_a_commit_that_was_torn_is_dropped_whole(service, tmp_path):
    before, server = service.events(), service.part("redis")
    server.suspend()
    [log] = service.store.folders.redis.glob("*/*.incr.aof")
    with log.open("ab") as file:
        file.write(
            b"*1\r\n$5\r\nMULTI\r\n*3\r\n$3\r\nSET\r\n$4\r\ntorn\r\n$1\r\n1\r\n*3\r\n$3\r\nSE"
        )
    server.kill()
    service.feed(ten_minute_file(tmp_path, JULY + 4 * INTERVAL, {"06290": [10]}))
    assert service.events() == before + recorded(service, "06290") != before
    assert not service.store.redis.exists("torn")


@pytest.fixture
def store(start_service):
    """With no workers: the test runs the jobs."""
    store = start_service("", "--role", "redis", ready=False).store
    wait_for(store.redis.ping, "Redis")
    store.transact(partial(submit, job=Job(id="job", task="t", queue="forecasts", lane="lane")))
    return store


def tries_until_done(store, task):
    for tries in range(1, 100):
        store.redis.delete(key("lease", "job"))
        try:
            run_job(store, task, "job")
        except SystemExit:
            continue
        if not store.ledger.waiting():
            return tries
    raise AssertionError("the lane is blocked")


def test_a_job_outlasts_many_deaths_of_the_whole_worker_but_not_all(store):
    def die(*_):
        raise SystemExit

    assert tries_until_done(store, Task(die)) == 26


def test_a_job_that_cannot_even_be_given_up_frees_its_lane(store):
    def fail(*_):
        raise PermissionError

    assert tries_until_done(store, Task(fail, give_up=fail)) == 11
    assert store.redis.xlen("opswind:events:system") == 1


def test_a_job_that_another_worker_has_finished_commits_nothing_more(store):
    def overtaken(store, job):
        assert Store(store.settings).finish(job)
        store.transact(lambda transaction: transaction.write("SET", "stale", 1))

    run_job(store, Task(overtaken), "job")
    assert not store.ledger.waiting() and not store.redis.exists("stale", "opswind:events:system")


def test_only_old_empty_folders_in_great_numbers_are_removed(tmp_path):
    for number in range(150):
        (folder := tmp_path / f"{number:03}").mkdir()
        if number < 20:
            os.utime(folder, (0, time.time() - timedelta(days=30 - number).total_seconds()))
    Inbox(tmp_path, InboxSettings()).ready(0)
    assert sorted(p.name for p in tmp_path.iterdir()) == [f"{n:03}" for n in range(20, 150)]


def test_shuffled_and_repeated_files_give_the_records_of_orderly_ones(tmp_path):
    storm, found = Storm(START - timedelta(hours=4)), []
    files = [write_ten_minute(tmp_path, storm, START + n * INTERVAL) for n in range(9)]
    for name, order in {"orderly": files, "shuffled": Random(1).sample(files * 2, 18)}.items():
        with storm_service(tmp_path / name, roles=ROLES[:-1]) as service:
            deliver(service, *order[:9])
            service.wait_until_idle()
            deliver(service, *order[9:])
            service.wait_until_idle()
            events = sorted(map(timeless, service.events("observations")), key=lambda e: e["id"])
            found.append((events, archive(service)))
    assert found[0] == found[1]
    assert len(found[0][0]) == len(found[0][1]) > 600
