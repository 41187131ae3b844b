"""Sites and regions through a real service, and through a restart with other ones."""

from datetime import timedelta
from functools import partial

import pytest

from opswind.config.settings import load_settings
from opswind.pipeline.warnings import lagged_ensemble
from opswind.pipeline.warnings.triggers import evaluate_again
from opswind.products.calibration.calibration import Calibration
from opswind.store.store import Store
from tests.support import grib
from tests.support.calibration import regression
from tests.support.commands import refusal
from tests.support.forecasts import write_regions
from tests.support.service import wait_for

NAME = 'Crane <b>"7"</b>'
SITES = """id;name;latitude;longitude;height;unit;yellow;bearing
quay/7;"Crane <b>""7""</b>";52,6;4,7;10;km/h;72;
gone;;52,6;4,7;10;m/s;20;
far;;40;4,7;10;m/s;20;
high;;52,6;4,7;300;m/s;20;
"""
CONFIG = """
[places]
site_files = ["sites.csv"]
region_files = ["regions.geojson"]
[[forecast.sources]]
name = "model"
pattern = "model*"
last_step_hours = 8
[[warnings.rules]]
unit = "m/s"
yellow = 20
min_probability = 0.6
"""


def deliver(service, later, gusts):
    run = grib.RUN + timedelta(hours=later)
    steps = {
        f"step{h}": grib.wind(8, hours=h, run=run)
        + grib.gust(gusts.get(h + later, 12), hours=h, run=run)
        for h in range(9)
    }
    (service.inbox / f"model-{later}.tar").write_bytes(grib.tar(steps))
    service.wait_until_idle()


def hour(hours):
    return f"{grib.RUN + timedelta(hours=hours):%Y-%m-%dT%H:%M:%SZ}"


def test_places_are_warned_served_and_released_when_no_longer_configured(start_pipeline, tmp_path):
    (tmp_path / "sites.csv").write_text(SITES)
    write_regions(tmp_path, port=(4.6, 52.5, 4.61, 52.51), abroad=(10, 40, 11, 41))
    service = start_pipeline(CONFIG + 'name = "gust"')
    deliver(service, 0, {})
    assert service.metric("opswind_site_warning_level", site="quay/7") == 0
    assert service.metric("opswind_region_warning_level", region="port") == 0
    deliver(service, 1, {})
    deliver(service, 2, {3: 26, 4: 26})

    # The runs' mean is 20 m/s. Sites warn by default, but not the rule that asks for 60%.
    assert {(w["kind"], w["probability"]) for w in service.warnings()} == {("site", 0.5)}
    detail = service.get("/api/v1/sites/quay/7")
    assert (detail["name"], detail["level"], detail["limits"]) == (NAME, "yellow", {"yellow": 20})
    assert [(w["onset"], w["end"]) for w in detail["warnings"]] == [(hour(2), hour(4))]
    step = detail["series"]["model"][1]
    assert (step["time"], step["gust"], step["wind_speed"]) == (hour(3), 26, 8)
    assert (step["probability"], step["level"]) == ({"yellow": 0.5}, "yellow")
    assert detail["forecasts"][0]["window"] == {
        "start": hour(4),
        "end": hour(10),
        "open_ended": True,
    }
    assert service.metric("opswind_site_warning_level", site="quay/7") == 1
    assert service.metric("opswind_site_window_wait_seconds", site="quay/7") == 7200
    assert service.metric("opswind_warnings_active", kind="site", level="yellow") == 2
    assert service.http.get("/api/v1/sites/nowhere").status_code == 404

    listed = service.get("/api/v1/sites", offset=2)
    assert [(site["level"], site["forecasts"][0]["window"]) for site in listed] == [
        (None, None)
    ] * 2
    [event] = service.events("system", type="places.coverage")
    reasons = {"abroad": "outside_domain", "far": "outside_domain", "high": "above_heights"}
    assert {place["id"]: place["coverage"] for place in event["data"]["places"]} == reasons
    for id, reason in reasons.items():
        assert service.metric("opswind_place_uncovered", place=id, coverage=reason) == 1
    assert service.metric("opswind_site_warning_level", site="far") is None
    assert service.metric("opswind_region_warning_level", region="abroad") is None

    deliver(service, 3, {4: 26})
    (warning,) = service.get("/api/v1/regions/port")["warnings"]
    assert 0.6 < warning["probability"] < 0.8
    assert [region["level"] for region in service.get("/api/v1/regions")] == ["yellow", None]

    service.stop()
    (tmp_path / "sites.csv").write_text(SITES.replace("gone", "new"))
    service = start_pipeline(CONFIG + 'name = "renamed"')
    wait_for(lambda: service.warnings(subject="new"), "the new site to be judged")
    assert {w["subject"] for w in service.warnings(reason="rule_removed")} == {
        "gone",
        "port",
        "model",
    }
    assert {(w["subject"], w["rule"]) for w in service.get("/api/v1/warnings")} == {
        ("quay/7", "gust"),
        ("new", "gust"),
        ("port", "renamed"),
        ("model", "renamed"),
    }

    deliver(service, 5, {})
    wait_for(lambda: len(service.warnings(reason="expired")) == 4, "the warnings to expire")
    assert not service.store.redis.keys("*forecast-warnings:[ber]*")


def test_a_warning_that_a_second_look_withdraws_can_be_raised_again(
    start_pipeline, tmp_path, monkeypatch
):
    (tmp_path / "sites.csv").write_text(SITES)
    write_regions(tmp_path, port=(4.6, 52.5, 4.61, 52.51))
    service = start_pipeline(CONFIG + 'name = "gust"')
    deliver(service, 0, {5: 24})
    store = Store(load_settings(service.config_file, data_dir=service.data_dir, clock="data"))
    again = partial(
        evaluate_again, store, source="model", data_time=grib.RUN, arrival_time=grib.RUN
    )

    before = service.events()
    store.transact(again)
    assert service.events() == before

    with monkeypatch.context() as patch:  # Stands for a calibration that comes and goes.
        everywhere = [(north, east) for north in range(51, 55) for east in range(3, 8)] * 9
        lower = Calibration(regression(-12, places=everywhere, land=(0, 1)))
        patch.setattr(lagged_ensemble, "calibration_for_warnings", lambda *_: lower)
        store.transact(again)
    store.transact(again)
    for subject in ("model", "port", "gone"):
        told = service.warnings(subject=subject)
        assert [w["reason"] for w in told] == ["exceeded", "withdrawn", "exceeded"]
        assert told[0]["id"] != told[2]["id"]


@pytest.mark.parametrize("key", ["site_files", "region_files"])
def test_a_bad_file_is_refused_at_the_start(tmp_path, key):
    (tmp_path / "places.txt").write_text("nothing")
    (tmp_path / "opswind.toml").write_text(f'[places]\n{key} = ["places.txt"]')
    line = refusal("run", "--config", tmp_path / "opswind.toml", "--data-dir", tmp_path / "data")
    assert f"{tmp_path / 'places.txt'}: " in line
