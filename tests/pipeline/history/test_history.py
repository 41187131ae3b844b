"""What the history tells of a site, long after its runs and warnings have gone."""

import json
import sqlite3
from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest

from opswind.pipeline.history.writing import update_history
from opswind.store.history.journal import JOURNAL
from tests.support.commands import opswind, refusal, table
from tests.support.forecasts import (
    SOURCES,
    at,
    between,
    deliver,
    deliver_gusts,
    hour_of,
    site,
    step,
)
from tests.support.pipeline import Pipeline, SetClock
from tests.support.receivers import Phone
from tests.support.sensors import send, terminal
from tests.support.stations import ten_minute_file

NAME = "=HYPERLINK(1)"
QUAY = site("quay", name=NAME, min_probability=0.5)
STORM = between(4, 10, 23) | between(6, 8, 29)
ONE_RUN = "retention.runs = 1\nwarnings.half_life_hours = 0\n"


def records(service, kind, site="quay", **more):
    return service.get("/api/v1/history", site=site, record=kind, **more)


def levels(service, site="quay", **more):
    return [
        (
            round(hour_of(own["start"]), 2),
            round(hour_of(own["end"]), 2),
            own["level"],
            own["source"],
        )
        for own in records(service, "level", site, **more)
    ]


@pytest.fixture(scope="module")
def storm(tmp_path_factory):
    """Runs at 0, 3 and 12 o'clock that reach 12 hours ahead, and then none until 27."""
    with (
        Phone() as phone,
        Pipeline(
            tmp_path_factory.mktemp("storm"),
            ONE_RUN + SOURCES + QUAY + phone.config(extra='subjects = ["quay"]'),
        ) as service,
    ):
        for start, gusts in ((0, between(4, 10, 23)), (3, STORM), (12, {}), (27, {})):
            deliver_gusts(service, start, gusts, start + 12)
            service.deliver()
        yield service


def test_the_forecast_for_an_incident_outlives_its_run(storm):
    assert len(list(storm.store.folders.products.glob("*/*.nc"))) == 1
    hour = {"start": at(6).isoformat(), "end": at(7).isoformat()}
    (last,) = records(storm, "forecast", **hour)
    assert (last["value"], last["level"], hour_of(last["run"])) == (29, "orange", 3)
    assert last["lower"] < 29 < last["upper"]
    assert last["probability_yellow"] > last["probability_orange"] > 0.5 > last["probability_red"]
    every = records(storm, "forecast", all_runs=True, **hour)
    assert [(hour_of(own["issued"]), own["value"]) for own in every] == [(0, 23), (3, 29)]


def test_the_levels_that_held_have_no_holes_and_no_forecast_is_no_calm(storm):
    assert levels(storm) == [
        (0, 4, "none", "forecast"),
        (4, 6, "yellow", "forecast"),
        (6, 8, "orange", "forecast"),
        (8, 10, "yellow", "forecast"),
        (10, 24, "none", "forecast"),
        (24, 27, "unknown", None),
    ]
    sums = storm.get("/api/v1/history/monthly", site="quay")
    assert {own["level"]: own["hours"] for own in sums if own["month"] == "2026-07"} == {
        "none": 18,
        "yellow": 4,
        "orange": 2,
        "red": 0,
        "unknown": 3,
    }


def test_it_tells_who_was_told_what(storm):
    told = [own for own in records(storm, "delivery") if own["recipient"] != "cap"]
    assert [hour_of(own["start"]) for own in told] == [0, 3, 4, 6, 12]
    assert {own["recipient"] for own in told} == {"notify.shift (address.1)"}
    assert told[1]["text"].startswith(f"{NAME}: orange from Wed 1 Jul 06:00 to 08:00 UTC")
    said = [(own["status"], own["level"]) for own in records(storm, "warning")]
    assert said == [("issued", "yellow"), ("updated", "orange"), ("ended", "orange")]


def test_warnings_are_given_for_the_time_that_is_asked(storm):
    def active(time):
        return [own["level"] for own in storm.get("/api/v1/warnings", at=time, kind="site")]

    hours = -1, 1, 7, 11, 30
    assert [active(at(hour).isoformat()) for hour in hours] == [[], ["yellow"], ["orange"], [], []]
    answer = storm.http.get("/api/v1/warnings?at=2026-07-01T04:00+02:00&subject=quay")
    assert [own["level"] for own in answer.json()] == ["yellow"]
    assert answer.headers["Opswind-History-Start"] == "2026-07-01T00:00:00Z"
    assert "Opswind-Ignored-Parameters" not in answer.headers


@pytest.mark.parametrize("path", ["/api/v1/warnings", "/api/v1/sites/quay", "/metrics"])
def test_a_parameter_that_is_ignored_is_named(storm, path):
    answer = storm.http.get(path, params={"levle": "red", "a\r\nb: é": "1"})
    assert answer.status_code == 200
    assert answer.headers["Opswind-Ignored-Parameters"] == "levle, a%0D%0Ab%3A%20%C3%A9"


@pytest.mark.parametrize(
    ("address", "status", "cause"),
    [
        ("warnings?at=yesterday", 400, "at: write it like"),
        ("warnings?at=2026-07-01T04:00", 400, "at: needs a zone"),
        ("warnings?at=0001-01-01T00:00%2B14:00", 400, "at: must lie between"),
        ("history?site=kay", 404, "no site 'kay' (nearest: 'quay')"),
        ("history?site=quay&start=2026-07-02&end=2026-07-01", 400, "start before it ends"),
        ("history?site=quay&start=2025-01-01", 400, "at most 93 days"),
    ],
)
def test_a_question_that_cannot_be_answered_is_refused(storm, address, status, cause):
    answer = storm.http.get(f"/api/v1/{address}")
    assert answer.status_code == status and cause in answer.json()["detail"]


def test_the_command_needs_only_the_files_and_its_csv_is_safe(storm, tmp_path):
    (tmp_path / "history.sqlite").write_bytes(storm.store.folders.history.read_bytes())
    command = "history", "--site", "quay", "--data-dir", tmp_path
    found = table(*command)
    assert set(found["record"]) == {"limit", "level", "warning", "delivery", "forecast"}
    assert {own[:2] for own in found["text"].dropna() if NAME in own} == {"'="}
    given = json.loads(opswind(*command, "--format", "json").stdout)
    assert given == storm.get("/api/v1/history", site="quay")
    assert "holds no history" in refusal(*command[:4], tmp_path / "other")


def test_a_measured_level_counts_to_the_second_and_a_silent_sensor_measures_nothing(start_pipeline):
    service = start_pipeline(terminal())
    gusts = [9 + second % 2 for second in range(3600)]
    gusts[900] = 21
    send(service, 1, gusts, name="gust")
    send(service, 2 * 3600 + 1, gusts[:600], name="gust")
    service.wait_until_idle()
    assert levels(service, "crane") == [
        (0, 0.25, "none", "observation"),
        (0.25, 0.42, "orange", "observation"),
        (0.42, 1, "none", "observation"),
        (1, 2, "unknown", None),
        (2, 2.17, "none", "observation"),
    ]
    assert [own["value"] for own in records(service, "measured", "crane")][:3] == [10, 21, 10]
    orange = service.get("/api/v1/history/monthly", site="crane")[2]
    assert (orange["hours"], orange["measured_hours"]) == (0.167, 0.167)


def test_hours_are_cut_where_a_month_ends(start_pipeline):
    service = start_pipeline(ONE_RUN + SOURCES + QUAY)
    for start in (-6, 6):
        deliver_gusts(service, start, between(-3, 2, 23), start + 12)
    sums = service.get("/api/v1/history/monthly", site="quay")
    yellow = [(own["month"], own["hours"]) for own in sums if own["level"] == "yellow"]
    assert yellow == [("2026-06", 3), ("2026-07", 2)]


def test_a_step_that_was_missing_is_unknown(start_pipeline):
    service = start_pipeline(SOURCES + QUAY)
    deliver(service, (step(0, hour) for hour in (0, 1, 2, 4, 5, 6)))
    deliver_gusts(service, 6, {}, 8)
    assert [own[:3] for own in levels(service)] == [
        (0, 2, "none"),
        (2, 3, "unknown"),
        (3, 6, "none"),
    ]


def test_a_changed_limit_and_a_removed_site_keep_their_past(start_pipeline):
    service = start_pipeline(ONE_RUN + SOURCES + QUAY)
    for start in (0, 2):
        deliver_gusts(service, start, between(0, 9, 15), 12)
    service.reconfigure(ONE_RUN + SOURCES + site("quay", yellow=12))
    deliver_gusts(service, 5, between(0, 9, 15), 12)
    service.reconfigure(ONE_RUN + SOURCES)
    deliver_gusts(service, 7, {}, 12)
    assert [own[:3] for own in levels(service)] == [(0, 2, "none"), (2, 5, "yellow")]
    limits = [own for own in records(service, "limit") if own["level"] == "yellow"]
    assert [(hour_of(own["start"]), own["value"]) for own in limits] == [(0, 20), (2, 12)]


def test_time_in_which_the_service_was_down_is_unknown(start_pipeline):
    service = start_pipeline(SOURCES + QUAY, clock=(clock := SetClock(at(0))))
    deliver_gusts(service, 0, {}, 12)
    for minute in (*range(0, 61, 4), *range(180, 241, 4)):
        clock.time = at(minute / 60)
        update_history(service.store)
    assert [own[:3] for own in levels(service)] == [
        (0, 1, "none"),
        (1, 3, "unknown"),
        (3, 4, "none"),
    ]


def test_a_locked_history_holds_up_no_warning_and_loses_nothing(start_pipeline):
    service = start_pipeline(SOURCES + QUAY)
    service.run("write_history")
    with closing(sqlite3.connect(service.store.folders.history)) as other:
        other.execute("BEGIN EXCLUSIVE")
        deliver_gusts(service, 0, STORM, 12)
        assert service.warnings(subject="quay") and service.store.redis.xlen(JOURNAL) == 1
    assert len(records(service, "forecast")) == 13 and len(records(service, "warning")) == 1
    assert service.store.redis.xlen(JOURNAL) == 0


def test_what_is_older_than_the_retention_goes(start_pipeline):
    service = start_pipeline("retention.history_days = 2\n" + ONE_RUN + SOURCES + QUAY)
    for start in (0, 12, 30, 72):
        deliver_gusts(
            service, start, between(start + 2, start + 4, 23) if start != 12 else {}, start + 6
        )
    service.run("tidy_files")
    assert {hour_of(own["run"]) for own in records(service, "forecast")} == {30, 72}
    assert min(hour_of(own["issued"]) for own in records(service, "warning")) == 30


def test_the_station_commands_read_the_archive_of_a_service(start_pipeline, tmp_path):
    service, start = start_pipeline(), datetime(2026, 1, 1, tzinfo=UTC) + timedelta(minutes=10)
    gusts = [12 + number % 7 for number in range(40)]
    service.feed(given := ten_minute_file(tmp_path, start, {"06260": gusts, "06239": gusts}))
    assert table("observations", service.data_dir).equals(table("observations", given))
    assert table("exposure", service.store.folders.archive).equals(table("exposure", given))
    assert "station 06" in refusal("extremes", service.data_dir)
    assert "not an observation archive" in refusal("observations", service.store.folders.history)
