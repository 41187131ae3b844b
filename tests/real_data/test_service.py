"""Real files through a real service."""

import hashlib
import json

import jsonschema
import pytest
import shapely

from tests.support.service import wait_for


def test_a_storm_day_gives_station_warnings_and_metrics(start_pipeline, data, schemas):
    service = start_pipeline()
    service.feed(data / "ten-minute/20240222.nc")

    houtribdijk = service.warnings(subject="06258")
    assert houtribdijk[0]["status"] == "issued"
    assert (houtribdijk[-1]["peak"], houtribdijk[-1]["peak_time"]) == (
        31.65,
        "2024-02-22T18:10:00Z",
    )
    assert {warning["level"] for warning in houtribdijk} == {"yellow"}  # 114 km/h, winter, coast.
    for name in ("gust_meters_per_second", "potential_wind_meters_per_second"):
        assert 5 < service.metric(f"opswind_station_{name}", station="06258") < 30
    assert service.metric("opswind_station_warning_level", station="06258") == 1
    assert service.metric("opswind_station_warning_level", station="78990") == 0
    assert service.metric("opswind_station_data_age_seconds", station="06258") == 0
    assert service.metric("opswind_files_total", kind="observation", outcome="processed") == 1

    validator = jsonschema.Draft7Validator(json.loads((schemas / "cloudevents.json").read_text()))
    for event in service.events("warnings") + service.events("observations")[:20]:
        validator.validate(event)
        assert {"data_time", "arrival_time", "method"} <= event["data"].keys()

    # The day is in the archive now, so later records get factors fitted on it.
    service.feed(data / "ten-minute/KMDS__OPER_P___10M_OBS_L2_202501231950.nc")
    methods = {station["exposure_method"] for station in service.get("/api/v1/stations")}
    assert "sigma" in methods


def test_a_real_run_gives_area_warnings_a_product_and_metrics(start_pipeline, data):
    service = start_pipeline()
    service.feed(data / "forecasts/knmi_cy36_ijsselmeer_2017071900.grb")

    # At +8 to +10 h and +15 to +17 h. The file calls its gusts instantaneous.
    standing = sorted(service.get("/api/v1/warnings"), key=lambda warning: warning["onset"])
    assert [(w["onset"], w["end"], w["level"], w["method"]) for w in standing] == [
        ("2017-07-19T07:00:00Z", "2017-07-19T11:00:00Z", "yellow", "model"),
        ("2017-07-19T14:00:00Z", "2017-07-19T18:00:00Z", "orange", "model"),
    ]
    assert {w["id"] for w in service.warnings(status="issued")} == {w["id"] for w in standing}
    worst = standing[1]
    yellow, orange = (shapely.geometry.shape(area["geometry"]) for area in worst["areas"])
    assert orange.contains(shapely.Point(worst["longitude"], worst["latitude"]))
    assert orange.area < yellow.area

    [event] = service.events("forecasts")
    run = event["data"]
    assert (event["type"], run["steps"]) == ("opswind.forecast.complete.v1", 49)
    assert (
        hashlib.sha256((service.data_dir / run["path"]).read_bytes()).hexdigest() == run["sha256"]
    )
    peak = service.metric("opswind_forecast_peak_gust_meters_per_second", height="10")
    assert peak == pytest.approx(28.4, abs=0.05)
    assert service.metric("opswind_forecast_run_age_seconds") == 0
    assert service.metric("opswind_run_latency_seconds_count") == 1

    service.feed(data / "ten-minute/Actuele10mindataKNMIstations_20201220123000.nc")
    wait_for(lambda: len(service.warnings(reason="expired")) == 2, "the warnings to expire")
