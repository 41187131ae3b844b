"""Broken sensors, squalls and corrections, through a real service."""

from datetime import UTC, datetime, timedelta

import netCDF4
import pytest

from opswind.store.archive import Archive
from tests.support.pipeline import Pipeline
from tests.support.stations import ten_minute_file

JULY = datetime(2024, 7, 1, tzinfo=UTC)


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with Pipeline(tmp_path_factory.mktemp("quality"), "") as service:
        yield service


def test_a_squall_warns_at_its_level_a_spike_yellow_and_an_impossible_value_not(service, tmp_path):
    calm = {name: [5 + i / 10] for i, name in enumerate(("06240", "06269", "06348", "06356"))}
    service.feed(ten_minute_file(tmp_path, JULY, calm | {"06260": [32], "06380": [999]}))
    service.feed(ten_minute_file(tmp_path, JULY, {"06290": [120]}, name="a.nc", gust_factor=20))
    spike = ten_minute_file(tmp_path, JULY, {"06280": [48]}, name="b.nc")
    with netCDF4.Dataset(spike, "a") as file:
        file["ffs"][:], file["fsd"][:] = 6, 1.5
    service.feed(spike)
    assert [(w["subject"], w["level"], w["method"]) for w in service.warnings()] == [
        ("06260", "orange", "measured"),
        ("06280", "yellow", "doubted"),
    ]


def test_a_sensor_that_freezes_in_a_storm_does_not_end_its_warning(service, tmp_path):
    for index, gust in enumerate([25] + [9.37] * 14):
        service.feed(
            ten_minute_file(tmp_path, JULY + timedelta(minutes=10 * index), {"06370": [gust]})
        )
    messages = service.warnings(subject="06370")
    assert [(w["reason"], w["stale"]) for w in messages] == [("exceeded", False), ("no_data", True)]


def test_a_correction_and_its_undoing_are_both_published_and_a_repeat_is_not(service, tmp_path):
    for gust in (12, 15, 12, 12):
        service.feed(ten_minute_file(tmp_path, JULY, {"06375": [gust]}))
    events = [e["data"] for e in service.events("observations") if e["subject"] == "06375"]
    assert [(e["gust"], e["revision"]) for e in events] == [(12, 0), (15, 1), (12, 2)]
    assert Archive(service.store.folders.archive).records("06375")["gust"].tolist() == [12]


def test_a_frozen_sensor_is_no_all_clear_in_the_metrics(service, tmp_path):
    gusts = {"06275": [4.37] * 12, "06310": [4 + index / 10 for index in range(12)]}
    service.feed(ten_minute_file(tmp_path, JULY + timedelta(days=1), gusts))
    assert service.get("/api/v1/stations/06275")["quality"] == "stuck"
    assert service.metric("opswind_station_warning_level", station="06275") is None
    assert service.metric("opswind_station_warning_level", station="06310") == 0
