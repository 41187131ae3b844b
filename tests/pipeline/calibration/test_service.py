"""The service learns from its own pairs, and warns by what it has learned."""

import shutil
from datetime import timedelta

import pytest

from tests.support import grib
from tests.support.forecasts import site
from tests.support.verification import STATION_TABLES, STATIONS, forecast, observe

CONFIG = (
    '[[forecast.sources]]\nname = "model"\npattern = "model*"\nlast_step_hours = 8\n'
    + STATION_TABLES
    + site("quay", latitude=52.4, longitude=5.9, yellow=20)
    + site("crane", 20, latitude=52.4, longitude=5.9, yellow=20)
)


def at(hour):
    return grib.RUN + timedelta(hours=hour)


def too_strong(service, hours):
    """The model says 26 m/s, and 19 blows."""
    for hour in hours:
        if hour % 6 == 0:
            forecast(service, "model", at(hour), 26, heights=(10, 100))
        observe(service, at(hour), 19 + hour % 3 / 10, STATIONS)


def levels(service):
    return {found["id"]: found["level"] for found in service.get("/api/v1/sites")}


@pytest.mark.slow
def test_a_bias_is_learned_lowers_only_the_ground_and_outlives_redis(start_pipeline):
    service = start_pipeline(CONFIG)
    too_strong(service, range(48))
    forecast(service, "model", at(100), 21, heights=(10, 100))
    assert levels(service) == {"quay": "none", "crane": "yellow"}
    step = service.get("/api/v1/sites/quay")["series"]["model"][-1]
    assert step["lower"] < step["gust"] < 18 and step["gust"] < step["upper"]
    assert service.metric("opswind_calibration_trust_ratio", source="model") > 0.9
    raw, learned = (
        service.metric("opswind_score_crps_meters_per_second", method=method, lead="0-3h")
        for method in ("best", "calibrated")
    )
    assert learned < 0.7 * raw

    forecast(service, "model", at(110), 35, heights=(10, 100))
    (warning,) = service.get("/api/v1/sites/quay")["warnings"]
    assert (warning["method"], warning["peak"]) == ("calibrated", 35)

    service.stop()
    for lost in ("redis", "received"):
        shutil.rmtree(service.data_dir / lost)
    service = start_pipeline(CONFIG)
    forecast(service, "model", at(120), 21, heights=(10, 100))
    observe(service, at(120), 15, STATIONS)
    assert levels(service) == {"quay": "none", "crane": "yellow"}
    assert not service.events(type="job.failed")


def test_damaged_pairs_are_reported_once_and_hold_up_no_score_or_warning(start_pipeline):
    service = start_pipeline(CONFIG)
    too_strong(service, range(2))
    (path,) = (service.data_dir / "pairs").glob("*.sqlite")
    path.write_bytes(b"no database" * 1000)
    too_strong(service, range(2, 7))
    (event,) = service.events(type="job.failed")
    assert path.name in event["data"]["reason"]
    assert path.read_bytes() == b"no database" * 1000
    assert service.metric("opswind_score_pairs", method="calibrated", lead="3-6h") == 3 * 16
    assert levels(service) == {"quay": "yellow", "crane": "yellow"}
