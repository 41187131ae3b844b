"""The follower in a thread of the test, with the real jobs behind it."""

import threading
import time
from contextlib import contextmanager

import pytest

from opswind.config.settings import load_settings
from opswind.errors import ConfigError
from opswind.intake.runner import follow
from opswind.pipeline.runs.ingest import submit_close
from opswind.readers.grib.file_names import feed_file_name
from opswind.readers.grib.headers import scan
from opswind.store.runs import RUN, RUNS
from tests.support import grib
from tests.support.arome import RANGES, Arome, Run, recent_run_time
from tests.support.forecasts import at, step
from tests.support.service import wait_for

OWN = """[[feeds]]
name = "own"
url = "{}/pnt"
path = "{{run:%FT%TZ}}/arome/0025/{{p}}/arome__0025__{{p}}__00H06H__{{run:%FT%TZ}}.grib2"
parts = {{ p = ["SP1", "HP1", "HP2"] }}
every_hours = 3
poll_seconds = 0.1
"""


@pytest.fixture
def store():
    with Arome(Run(recent_run_time(time.time()))) as server:
        yield server


@contextmanager
def following(service):
    thread = threading.Thread(target=follow, args=(service.store, stop := threading.Event()))
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


def fetched(service, count):
    def files():
        found = sorted(service.inbox.glob("*/[!.]*"))
        return len(found) == count and found

    with following(service):
        return wait_for(files, "the files", 30)


@pytest.mark.parametrize("honours_range", [True, False])
def test_only_the_fields_around_the_heights_are_taken(start_pipeline, store, honours_range):
    service = start_pipeline(OWN.format(store.url) + "[forecast]\nheights = [10, 80]", clock="wall")
    store.honours_range = honours_range
    store.publish()
    data = b"".join(path.read_bytes() for path in fetched(service, 3))
    headers = [extent.headers[0] for extent in scan(lambda at, n: data[at : at + n], len(data))]
    assert {(own.field, own.level) for own in headers} == {("gust", 10)} | {
        (field, level) for field in ("u", "v", "tke") for level in (10, 20, 75, 100, 200)
    }


def stop_waiting(service):
    """The announcement of the one run, which would have waited for over an hour."""
    ((id, state),) = service.store.read.all(RUNS, RUN).items()
    assert state.close_at > time.time() + 3600

    def close(transaction):
        submit_close(transaction, state)
        transaction.put(RUNS, {id: state}, RUN)

    service.store.transact(close)
    service.run()
    (announced,) = service.events("forecasts")
    return announced["data"]


def test_a_run_that_lacks_a_whole_file_says_so(start_pipeline, store):
    service = start_pipeline(OWN.format(store.url), clock="wall")
    store.publish(["SP1", "HP1"], RANGES[:1])
    fetched(service, 2)
    service.admit()
    service.run()
    assert stop_waiting(service)["missing"] == ["1 of its 3 files did not come"]


def test_a_step_waits_for_its_fields_and_is_computed_without_them_in_the_end(start_pipeline):
    service = start_pipeline(OWN.format("https://example.org"))
    tke = grib.message("tke", 2, hours=1, run=at(0))
    for number, data in enumerate([step(0, 1) + tke, step(0, 2, 200)], 1):
        (service.inbox / feed_file_name("feed-own", at(0), number, 3)).write_bytes(data)
    service.admit()
    service.run()
    assert len(list(service.store.folders.steps.glob("*/*.nc"))) == 1
    missing = stop_waiting(service)["missing"]
    assert missing[1].startswith("+2 h: no TKE at 10 m, the gust is 200 m/s")


def test_a_host_with_no_run_is_a_fault_until_one_comes(start_pipeline, store):
    service = start_pipeline(OWN.format(store.url), clock="wall")
    with following(service):
        (failing,) = wait_for(lambda: service.events("system", type="intake"), "a fault", 30)
        store.publish()
        wait_for(lambda: service.events("system", type="intake.recovered"), "its end", 30)
    assert (failing["data"]["dataset"], failing["data"]["cause"]) == ("own", "not_found")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('url = "https://example.org"', "needs a preset, or else a name"),
        ('preset = "arome"\nurl = "http://example.org"', "must start with https://"),
        ('preset = "arome"\npath = "{run:%Y%m%d}/{step}"', "only run and parts' keys"),
        ('preset = "arome"\npath = "{run:%Y%m%d}/{range}"', "and every part"),
        ('preset = "arome"\n[[feeds]]\npreset = "arome"', "that of another feed"),
    ],
)
def test_a_feed_that_cannot_work_is_refused(tmp_path, text, cause):
    (tmp_path / "opswind.toml").write_text(f"[[feeds]]\n{text}")
    with pytest.raises(ConfigError, match=cause):
        load_settings(tmp_path / "opswind.toml")


def test_nothing_is_fetched_unless_it_is_asked_for():
    assert load_settings().intake_unused
    assert not load_settings(presets=["arome"]).intake_unused
