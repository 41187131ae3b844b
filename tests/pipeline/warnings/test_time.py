"""Inputs dated in the future, inputs that come all at once, and work that must not wait."""

import pytest

from opswind.pipeline.runs import finalise
from opswind.store.archive import Archive
from opswind.store.runs import RUNS
from tests.support.forecasts import SOURCES, active, at, between, deliver_gusts, site, step
from tests.support.pipeline import SetClock
from tests.support.stations import ten_minute_file

YEAR = 365 * 24


def test_a_run_dated_next_year_is_quarantined(start_pipeline):
    service = start_pipeline(SOURCES, clock=SetClock(at(2)))
    deliver_gusts(service, YEAR, {}, until=YEAR + 3)
    (event,) = service.events(type="quarantined")
    assert (
        "model.tar: a run is dated in the future (2027-07-01 00:00 UTC)" in event["data"]["reason"]
    )
    deliver_gusts(service, 0, between(4, 6, 30))
    assert [warning["level"] for warning in active(service)] == ["orange"]
    assert service.metric("opswind_forecast_run_age_seconds", source="model") == 7200


def test_a_future_run_that_was_stored_stops_silencing_its_source(start_pipeline):
    service = start_pipeline(SOURCES, clock=(clock := SetClock(at(YEAR))))
    deliver_gusts(service, YEAR, {}, until=YEAR + 3)
    clock.time = at(2)
    service.run("tidy_files")
    deliver_gusts(service, 0, between(4, 6, 30))
    assert [warning["level"] for warning in active(service)] == ["orange"]
    assert service.metric("opswind_forecast_run_age_seconds", source="model") == 7200
    assert len(service.events(type="quarantined")) == 1


@pytest.mark.parametrize("clock", [SetClock(at(1)), "data"], ids=["wall", "data"])
def test_a_record_dated_years_ahead_is_flagged_and_harms_nothing(start_pipeline, tmp_path, clock):
    service = start_pipeline(clock=clock)
    service.feed(ten_minute_file(tmp_path, at(0), {"06260": [8, 9, 10]}))
    service.feed(ten_minute_file(tmp_path, at(50 * YEAR), {"06260": [7]}))
    service.run("tidy_files")
    service.feed(ten_minute_file(tmp_path, at(0.5), {"06260": [22]}))
    service.run("tidy_files")
    records = Archive(service.store.folders.archive).records("06260")
    assert records["quality"].tolist() == ["ok"] * 4 + ["future"]
    assert [warning["level"] for warning in active(service)] == ["yellow"]
    assert service.get("/api/v1/stations/06260")["gust"] == 22


@pytest.mark.slow
@pytest.mark.parametrize(("source", "start"), [("model", 1), ("other", 1), ("other", 9)])
def test_runs_that_come_together_give_the_events_of_one_by_one(
    start_pipeline, tmp_path, source, start
):
    storm = between(2, 8, 30)
    files = {
        "model-0": b"".join(step(0, h, storm.get(h, 10)) for h in range(13)),
        f"{source}-1": b"".join(step(start, h, 35 if h == 11 else 10) for h in range(start, 13)),
    }
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    config = "[forecast]\nrun_timeout_seconds = 0.2\n" + SOURCES + site("quay")
    together, apart = (start_pipeline(config, folder=tmp_path / name) for name in ("a", "b"))
    together.feed(*(tmp_path / name for name in files))
    for name in files:
        apart.feed(tmp_path / name)
    assert active(together) == active(apart) != []
    ids = [[event["id"] for event in own.events("warnings")] for own in (together, apart)]
    assert ids[0] == ids[1]


def test_a_replayed_run_that_is_already_over_ends_in_the_stream_and_the_api(start_pipeline):
    service = start_pipeline(SOURCES)
    deliver_gusts(service, 9, {}, source="other")
    deliver_gusts(service, 0, between(2, 8, 30))
    assert active(service) == []
    assert service.warnings()[-1]["reason"] == "expired"


def test_a_file_of_another_source_does_not_restart_the_closing_of_a_run(
    start_pipeline, monkeypatch
):
    service, calls = start_pipeline(SOURCES, clock=SetClock(at(0))), []
    deliver_gusts(service, 0, {}, source="other")
    ((id, other),) = service.store.redis.hgetall(RUNS).items()
    evaluate = finalise.evaluate_closed_run

    def disturbed(*arguments):
        if not calls:
            service.store.redis.hset(RUNS, id, other)
        calls.append(evaluate(*arguments))

    monkeypatch.setattr(finalise, "evaluate_closed_run", disturbed)
    deliver_gusts(service, 0, between(4, 6, 30))
    assert len(calls) == len(active(service)) == 1


def test_a_tick_ends_what_is_over_before_new_places_are_evaluated(start_pipeline):
    service = start_pipeline(SOURCES, clock=SetClock(at(0)))
    deliver_gusts(service, 0, between(1, 2, 30) | between(9, 12, 30))
    service.stop()
    service = start_pipeline(SOURCES + site("new"), clock=SetClock(at(3)))
    service.wait_until_idle()
    last = [(warning["kind"], warning["reason"]) for warning in service.warnings()[-2:]]
    assert last == [("area", "expired"), ("site", "exceeded")]
