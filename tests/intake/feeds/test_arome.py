"""From a stand-in for AROME's store to a site's warning, through the real service."""

import time
from datetime import datetime, timedelta

import pytest
import xarray as xr

from tests.support.arome import PACKAGES, RANGES, STORM, Arome, Run, recent_run_time
from tests.support.forecasts import site
from tests.support.service import wait_for


@pytest.mark.slow
def test_a_run_comes_in_any_order_and_through_faults_to_a_warning_from_tke(start_service):
    with Arome(run := Run(recent_run_time(time.time()))) as store:
        feed = f'[[feeds]]\npreset = "arome"\nurl = "{store.url}"\npoll_seconds = 1\n'
        config = feed + "[forecast]\nrun_timeout_seconds = 0.2\n" + site("crane", 100, yellow=38)
        store.breaks_once.add(("HP2", RANGES[3]))
        store.publish(["SP1"])
        store.publish(["HP2"], RANGES[3:5])
        service = start_service(config, "--feed", "arome", clock="wall")
        wait_for(lambda: service.metric("opswind_intake_files_total", dataset="arome") == 11, "11")
        service.stop()
        before = store.requests.copy()
        service.start()
        assert not service.events("forecasts")  # Every step has wind and a gust, yet more is due.
        store.publish(PACKAGES)
        (announced,) = wait_for(lambda: service.events("forecasts"), "the run")
        service.wait_until_idle()

    assert not store.breaks_once
    assert all(store.requests[file] == count for file, count in before.items())
    assert store.sent < 0.35 * store.size  # This stand-in has fewer fields and levels to skip.
    summary = announced["data"]
    assert (summary["source"], summary["missing"], summary["steps"]) == ("arome", [], 52)
    assert summary["gust_methods"]["100"][0] == "tke"
    (warning,) = (own for own in service.get("/api/v1/warnings") if own["kind"] == "site")
    # 24.6 m/s at 100 m, and 2.9 √(2 × 18) by WR 2017-01.
    assert (warning["method"], warning["peak"]) == ("tke", pytest.approx(42.0, abs=0.4))
    hour = (datetime.fromisoformat(warning["onset"]) - run.time) / timedelta(hours=1)
    assert STORM[0] - 1 <= hour <= STORM[0]
    with xr.open_dataset(service.data_dir / summary["path"]) as product:
        gusts = product.gust.sel(height=10).sel(latitude=52, longitude=4, method="nearest").values
    assert gusts[STORM[0]] == pytest.approx(28, abs=0.3)
    assert gusts[STORM[-1] + 1 :].max() < 10  # Though the maximum since the start stays 28.
    assert not service.events("system", type="fault")

    ahead = {"source": "arome", "hours": "2"}
    at_site = service.metric("opswind_site_forecast_meters_per_second", site="crane", **ahead)
    assert at_site == pytest.approx(6.15 + 2.9 * 2**0.5, abs=0.7)
    name = "opswind_station_forecast_gust_meters_per_second"
    by_method = [service.metric(name, station="06260", method=m, **ahead) for m in ("model", "tke")]
    assert by_method == pytest.approx([8, 5 + 2.9 * 2**0.5], abs=0.7)
    assert service.metric("opswind_forecast_run_late_seconds", source="arome") == 10 * 3600
