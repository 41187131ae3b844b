"""A site's own anemometer against its thresholds, and in its outlook."""

import pytest

from tests.support import cap
from tests.support.forecasts import active, at, between, deliver_gusts, hour_of, span
from tests.support.pipeline import SetClock
from tests.support.sensors import crane, measured_warnings, send, terminal

HOUR = 3600


def state(service):
    found = service.get("/api/v1/sites/crane")
    return found["level_now"], found["basis_now"], found["sensor"]["silent"]


def test_a_gust_warns_at_once_as_measured_and_shuts_the_window(start_pipeline):
    service = start_pipeline(terminal())
    deliver_gusts(service, 0, {})
    send(service, HOUR - 60, [8] * 61)
    assert state(service) == ("none", "observation", False)
    assert span(service.get("/api/v1/sites/crane")["window"]) == (1, 16)

    send(service, HOUR + 1, [20.5] * 3)
    (warning,) = active(service)
    assert [warning[key] for key in ("kind", "basis", "subject")] == [
        "site",
        "observation",
        "crane",
    ]
    assert [warning[key] for key in ("level", "peak", "height")] == ["orange", 20.5, 65]
    assert state(service) == ("orange", "observation", False)
    found = service.get("/api/v1/sites/crane")
    assert (found["level"], found["sensor"]["value"]) == ("orange", 20.5)
    assert hour_of(found["window"]["start"]) == pytest.approx(1 + 603 / HOUR)
    assert service.metric("opswind_site_level_now") == 2
    assert service.metric("opswind_site_measured_meters_per_second") == 20.5
    assert service.metric("opswind_warnings_active", kind="site", level="orange") == 1
    service.wait_until_idle()
    (alert,) = cap.checked(cap.cap_files(service.data_dir))
    assert alert.findtext("info/certainty") == "Observed"


@pytest.mark.parametrize(
    ("speeds", "step", "expected"),
    [
        ([10, 10, 10, 28, 10, 10], 1, []),
        ([10, 10, 10, 22, 22, 10], 1, [("issued", "yellow", 18)]),
        ([10, 10, 10, 22, 10], 2, [("issued", "yellow", 18)]),
        ([10, 10, 10, 22, 10], 3, [("issued", "orange", 22)]),
        ([3] * 600 + [39] * 3, 1, [("issued", "red", 27), ("updated", "red", 39)]),
    ],
    ids=["one second", "two seconds", "every 2 s", "every 3 s", "a squall out of a calm"],
)
def test_the_gust_is_the_mean_of_three_seconds(start_pipeline, speeds, step, expected):
    service = start_pipeline(terminal())
    send(service, 0, speeds, step)
    assert measured_warnings(service) == expected


def test_a_reading_equal_to_a_threshold_in_another_unit_reaches_it(start_pipeline):
    service = start_pipeline(terminal(crane(unit="km/h", yellow=70, orange=80, red=90)))
    send(service, 0, [70 / 3.6] * 3)
    assert state(service)[0] == "yellow"


def test_each_level_is_held_for_the_sites_own_time(start_pipeline):
    service = start_pipeline(terminal(crane(hold_minutes=2)))
    send(service, 0, [21] + [18] * 119, name="gust")
    assert state(service)[0] == "orange"
    send(service, 120, [18] + [9] * 119, name="gust")
    assert state(service)[0] == "yellow"
    send(service, 240, [9], name="gust")
    assert state(service) == ("none", "observation", False)
    assert [own[:2] for own in measured_warnings(service)] == [
        ("issued", "orange"),
        ("updated", "yellow"),
        ("ended", "yellow"),
    ]


def test_a_bearing_makes_it_the_crosswind_and_no_direction_is_the_worst(start_pipeline):
    service = start_pipeline(terminal(crane(bearing=90)))
    send(service, 0, [24], name="gust", wind_from_direction=240)
    assert service.get("/api/v1/sites/crane")["sensor"]["value"] == 12
    assert active(service) == []
    send(service, 10, [24], name="gust")
    assert [(own["rule"], own["peak"]) for own in active(service)] == [("crosswind", 24)]


def test_a_site_of_mean_wind_heeds_the_mean_of_ten_minutes(start_pipeline):
    service = start_pipeline(terminal(crane(variable="wind_speed")))
    send(service, 1, [10] * 540 + [30] * 60)
    assert service.get("/api/v1/sites/crane")["sensor"]["value"] == 12
    assert active(service) == []


def test_while_the_sensor_is_silent_the_forecast_stands_in_or_nothing_is_known(start_pipeline):
    service = start_pipeline(terminal(), clock=(clock := SetClock(at(1))))
    assert state(service) == (None, None, True)
    send(service, HOUR - 9, [8] * 10)
    assert state(service) == ("none", "observation", False)
    assert service.get("/api/v1/sites/crane")["window"] is None
    clock.time = at(1.02)
    assert state(service) == (None, None, True)
    assert service.metric("opswind_site_sensor_silent") == 1
    assert service.metric("opswind_site_measured_meters_per_second") is None
    deliver_gusts(service, 0, {})
    assert state(service) == ("none", "forecast", True)


def test_a_calm_sensor_does_not_withdraw_what_the_forecast_warns_of(start_pipeline):
    service = start_pipeline(terminal(), clock=SetClock(at(1)))
    deliver_gusts(service, 0, between(0, 3, 30))
    send(service, HOUR - 9, [8] * 10)
    assert state(service) == ("red", "forecast", False)


def test_silence_lowers_nothing_and_counts_for_no_holding_time(start_pipeline):
    service = start_pipeline(terminal(), clock=(clock := SetClock(at(1))))
    deliver_gusts(service, 0, {})
    send(service, HOUR - 4, [26.3] * 5)
    clock.time = at(3)
    service.run("tick")
    service.run("tick")
    assert [own["reason"] for own in service.warnings()] == ["exceeded", "no_data"]
    assert state(service) == ("red", "observation", True)
    assert service.get("/api/v1/sites/crane")["window"] is None
    send(service, 3 * HOUR - 4, [8] * 5)
    assert [(own["level"], own["stale"]) for own in active(service)] == [("red", False)]


def test_a_sample_dated_ahead_does_not_make_those_after_it_late(start_pipeline):
    service = start_pipeline(terminal(), clock=SetClock(at(1)))
    send(service, HOUR - 9, [8] * 5)
    send(service, HOUR + 840, [8])
    send(service, HOUR - 3, [21] * 3)
    assert state(service) == ("orange", "observation", False)


def test_a_frozen_sensor_counts_as_silent(start_pipeline):
    service = start_pipeline(terminal())
    send(service, 0, [0] * 1300, 3)
    assert state(service) == (None, None, True)
    send(service, 3900, [4])
    assert state(service) == ("none", "observation", False)


def test_means_of_a_minute_can_warn_of_a_gust_but_never_show_a_calm(start_pipeline):
    service = start_pipeline(terminal())
    send(service, 0, [8, 9, 8], 60)
    assert state(service) == (None, None, True)
    send(service, 180, [21], 60)
    assert state(service)[0] == "orange"


def test_a_gust_that_comes_late_warns_for_what_is_left_of_the_holding_time(start_pipeline):
    service = start_pipeline(terminal())
    send(service, 1000, [8] * 10)
    send(service, 100, [30] * 5)
    assert active(service) == []
    send(service, 900, [21] * 5)
    assert state(service)[0] == "orange"
    send(service, 1010, [8] * 510)
    assert state(service)[0] == "none"


def test_a_warning_ends_when_its_site_loses_the_sensor(start_pipeline):
    service = start_pipeline(terminal())
    send(service, 0, [21] * 3)
    service.stop()
    service = start_pipeline(terminal(crane(sensor="other")))
    assert active(service) == []
    assert service.warnings()[-1]["reason"] == "rule_removed"


def test_records_through_the_inbox_are_not_reduced_and_raise_no_station_warning(start_pipeline):
    coastal = '[stations.boom]\nlatitude = 52.6\nlongitude = 4.3\nsurface = "coast"\n'
    service = start_pipeline(terminal() + coastal + "sensor_height = 65\n")
    deliver_gusts(service, 0, {})
    rows = (f"2026-07-01T{1 + n // 6:02}:{n % 6}0:00Z,{15 + n / 10},{23 + n}" for n in range(8))
    (service.inbox / "boom.csv").write_text("\n".join(["time,wind_speed (m/s),gust (m/s)", *rows]))
    service.wait_until_idle()
    assert measured_warnings(service)[0] == ("issued", "orange", 23)
    observed = active(service, basis="observation")
    assert [(own["kind"], own["level"]) for own in observed] == [("site", "red")]
    assert service.get("/api/v1/stations/boom")["gust_10m"] is None
    assert service.get("/api/v1/scores") == []
