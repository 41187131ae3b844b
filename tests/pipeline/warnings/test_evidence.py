"""Runs that are broken, or that lack something, are no all-clear."""

from datetime import UTC, datetime

import numpy as np
import pytest

from tests.support import grib
from tests.support.forecasts import (
    SOURCES,
    active,
    at,
    between,
    deliver,
    deliver_gusts,
    hour_of,
    periods,
    site,
    span,
    step,
    write_regions,
)

STORM = between(8, 12, 29)
WEST_MASKED = np.where(np.arange(6) < 3, np.nan, 1)
VARYING = np.linspace(3, 17, 6)


def newest_run(service):
    return max(service.get("/api/v1/runs"), key=lambda run: run["reference_time"])


LATER_RUNS = {
    "no gust": lambda start: (step(start, h, None) for h in range(start, 17)),
    "a gust of zero": lambda start: (step(start, h, 0, 17) for h in range(start, 17)),
    "a masked gust": lambda start: (step(start, h, np.nan) for h in range(start, 17)),
    "a gust with a hole": lambda start: (
        step(start, h, 10 * WEST_MASKED) for h in range(start, 17)
    ),
    "zeros for a hole": lambda start: (
        step(start, h, np.nan_to_num(10 * WEST_MASKED)) for h in range(start, 17)
    ),
    "a gust far below the wind in the west": lambda start: (
        step(start, h, np.nan_to_num(12 * WEST_MASKED, nan=2)) for h in range(start, 17)
    ),
    "one hour in four": lambda start: (step(start, start + lead) for lead in (4, 8, 12)),
    "an early end": lambda start: (step(start, h) for h in range(start, 11)),
}


@pytest.mark.parametrize("flaw", LATER_RUNS)
def test_warnings_stand_through_runs_that_cannot_see_the_storm(start_pipeline, tmp_path, flaw):
    regions = write_regions(tmp_path, port=(4.1, 52.3, 4.7, 53.2))
    service = start_pipeline(regions + SOURCES + site("quay") + site("crane", 100))
    deliver_gusts(service, 0, STORM)
    before = {warning["id"]: warning["level"] for warning in active(service)}
    assert len(before) == 4 and set(before.values()) <= {"orange", "red"}
    for start in (1, 2, 3, 4):
        deliver(service, LATER_RUNS[flaw](start))
        after = {w["id"]: w for w in active(service)}
        assert before.items() <= {id: warning["level"] for id, warning in after.items()}.items()
        assert all(
            hour_of(after[id]["onset"]) <= 8 and hour_of(after[id]["end"]) >= 12 for id in before
        )
        for found in service.get("/api/v1/sites"):
            assert not found["window"] or span(found["window"])[1] <= 8


def test_sound_calm_runs_do_withdraw_them(start_pipeline):
    service = start_pipeline(SOURCES + site("quay") + site("crane", 100))
    for start, gusts in enumerate([STORM, {}, {}, {}]):
        deliver_gusts(service, start, gusts)
    assert active(service) == []
    assert [span(found["window"]) for found in service.get("/api/v1/sites")] == [(3, 16)] * 2


@pytest.mark.parametrize(
    ("gust", "wind", "cause"),
    [
        (lambda when: grib.message("gust", 0, **when), 17, "the gust is zero everywhere"),
        (lambda when: grib.message("gust", 280, **when), 5, "out of range"),
        (lambda when: grib.gust(254, **when), 5, "the gust is"),
        (lambda when: grib.message("gust", 90, **when), 5, "90 m/s"),
        (lambda when: grib.message("gust", 55, **when), 5, "does not fit a wind of 5 m/s"),
        (lambda when: grib.message("gust", 4, **when), 17, "does not fit a wind of 17 m/s"),
        (lambda when: grib.message("gust", 19, **when), VARYING, "19.0 m/s everywhere"),
    ],
)
def test_a_gust_that_cannot_be_is_missing_and_the_run_says_why(start_pipeline, gust, wind, cause):
    service = start_pipeline(SOURCES + site("quay"))
    deliver(service, (step(0, h, None, wind) + gust({"hours": h, "run": at(0)}) for h in (1, 2, 3)))
    run = newest_run(service)
    assert (run["status"], len(run["missing"])) == ("incomplete", 3)
    assert cause in run["missing"][0]
    assert run["peak_gust"]["10"] < 2 * np.max(wind)
    assert {warning["evidence"] for warning in active(service)} <= {"fallback"}
    found = service.get("/api/v1/sites/quay")
    assert found["level_now"] != "none" and found["window"] is None


@pytest.mark.parametrize(
    ("key", "coverage"), [("height = 100", "above_heights"), ('variable = "wind_speed"', "no_data")]
)
def test_a_rule_that_a_source_cannot_serve_is_unknown_and_said(start_pipeline, key, coverage):
    service = start_pipeline(
        f'{SOURCES}[[warnings.rules]]\nname = "r"\nunit = "m/s"\nyellow = 15\n{key}'
    )
    deliver(service, (step(0, hour, 12, None) for hour in range(1, 7)))
    assert service.metric("opswind_forecast_warning_level", source="model") is None
    (event,) = service.events("system", type="places.coverage")
    assert event["data"]["places"] == [
        {"kind": "area", "id": "r", "name": "model", "coverage": coverage}
    ]
    assert service.metric("opswind_place_uncovered", kind="area", coverage=coverage) == 1


def test_a_masked_region_is_unknown(start_pipeline, tmp_path):
    boxes = {
        "west": (4.1, 52.3, 4.7, 53.2),
        "half": (4.9, 52.3, 6.1, 53.2),
        "east": (5.9, 52.3, 6.4, 53.2),
    }
    service = start_pipeline(write_regions(tmp_path, **boxes) + SOURCES)
    deliver(service, (step(0, hour, 10 * WEST_MASKED, 7 * WEST_MASKED) for hour in range(7)))
    found = [
        (own["level"], own["level_now"], own["forecasts"][0]["coverage"])
        for own in service.get("/api/v1/regions")
    ]
    assert found == [(None, None, "no_data"), (None, None, "no_data"), ("none", "none", "ok")]


@pytest.mark.parametrize(
    ("hours", "lacks", "window"),
    [
        (range(9, 13), "+1 h: not received", (8, 12)),
        ([*range(11), 12], "+11 h: not received", (0, 10)),
    ],
)
def test_a_run_without_its_first_or_its_last_but_one_step_is_unknown(
    start_pipeline, hours, lacks, window
):
    service = start_pipeline(SOURCES + site("quay"))
    deliver(service, (step(0, hour) for hour in hours))
    assert (newest_run(service)["status"], newest_run(service)["missing"][0]) == (
        "incomplete",
        lacks,
    )
    assert service.metric("opswind_forecast_warning_level", source="model") is None
    found = service.get("/api/v1/sites/quay")
    assert (found["level"], span(found["window"])) == (None, window)


def test_a_knmi_run_must_bring_a_gust(start_pipeline):
    service = start_pipeline(site("quay"))
    steps = {grib.knmi_name(h, 46, at(0)): step(0, h, None, edition=2) for h in range(61)}
    (service.inbox / "p1.tar").write_bytes(grib.tar(steps))
    service.wait_until_idle()
    (event,) = service.events(type="forecast.incomplete")
    assert event["data"]["missing"][0] == "+1 h: no gust"
    assert service.metric("opswind_forecast_incomplete_steps", source="knmi-cy46-p1") == 60
    assert service.metric("opswind_forecast_warning_level", source="knmi-cy46-p1") is None
    assert service.get("/api/v1/sites/quay")["window"] is None


@pytest.mark.parametrize(
    ("place", "levels"),
    [((53.5, 3.5), []), ((52.85, 5.35), []), ((52.2, 6.3), ["yellow"])],
    ids=["North Sea", "IJsselmeer", "Overijssel"],
)
def test_the_winter_coast_holds_in_a_run_with_no_land_fraction(start_pipeline, place, levels):
    """83 km/h lies between KNMI's yellow inland, 75, and on the coast in winter, 90."""
    grid = grib.regular(61, 81, (51.0, 3.0), (54.0, 7.0))
    gust = np.full((61, 81), 12.0)
    gust[round((place[0] - 51) / 0.05), round((place[1] - 3) / 0.05)] = 83 / 3.6
    service, january = start_pipeline(SOURCES), datetime(2026, 1, 15, tzinfo=UTC)
    deliver(service, (step(0, hour, gust, grid=grid, run=january) for hour in range(3)))
    assert [warning["level"] for warning in active(service)] == levels
    assert service.get("/page/ground", source="model")["coast"]


@pytest.mark.parametrize("flaw", LATER_RUNS)
def test_a_late_run_warns_for_the_hours_that_the_newest_cannot_see(start_pipeline, flaw):
    service = start_pipeline(SOURCES + site("quay"))
    deliver_gusts(service, 0, {})
    deliver(service, LATER_RUNS[flaw](2))
    deliver_gusts(service, 1, between(10, 12, 29))
    assert {warning["kind"] for warning in active(service)} == {"area", "site"}
    (warning,) = active(service, kind="site")
    assert periods(warning)[1:] == [("orange", 10, 12)]
    assert hour_of(warning["reference_time"]) == 1
    (quay,) = service.get("/api/v1/sites")
    assert hour_of(quay["forecasts"][0]["reference_time"]) == 2


def test_a_late_run_neither_raises_nor_lowers_where_newer_ones_see(start_pipeline):
    service = start_pipeline(SOURCES + site("quay"))
    deliver_gusts(service, 3, {}, until=12)
    deliver_gusts(service, 4, between(5, 6, 29), until=8)
    before = service.warnings()
    deliver_gusts(service, 1, between(1, 3, 35) | between(7, 12, 35))
    assert before and service.warnings() == before
