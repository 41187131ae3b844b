"""The atlas that a real service grows."""

from datetime import timedelta

import numpy as np
import xarray as xr

from opswind.store.jobs.ledger import Job, submit
from tests.support import grib
from tests.support.atlas import log_wind
from tests.support.commands import opswind

CONFIG = """
[forecast]
run_timeout_seconds = 1
[[forecast.sources]]
name = "model"
pattern = "model*"
last_step_hours = 7
"""


def test_overlapping_reopened_and_repeated_runs_add_each_hour_once(start_pipeline, tmp_path):
    service = start_pipeline(CONFIG)

    def deliver(name, later, gust, steps):
        run = grib.RUN + timedelta(hours=later)
        winds = (
            grib.wind(log_wind(gust, height), height, hours=hours, run=run)
            for hours in steps
            for height in (10, 50, 100, 200)
        )
        (tmp_path / name).write_bytes(b"".join(winds))
        service.feed(tmp_path / name)

    deliver("model-a", 0, 10, [0, 1, 2])  # Closed as incomplete, and then reopened.
    deliver("model-b", 0, 10, range(3, 8))
    deliver("model-c", 3, 25, range(8))
    deliver("model-d", -2, 16, range(8))
    runs = [event["data"] for event in service.events("forecasts")]
    assert [run["status"] for run in runs] == ["incomplete", *["complete"] * 3]

    # What a worker leaves that dies between writing the month and striking off its job.
    arguments = {"run": "any", "product": runs[2]["path"]}
    job = Job(id="again", task="grow_atlas", queue="forecasts", lane="x", arguments=arguments)
    service.store.transact(lambda transaction: submit(transaction, job))
    service.wait_until_idle()

    opswind("atlas", "--data-dir", service.data_dir, "--source", "model", "-o", tmp_path / "a.nc")
    maps = xr.load_dataset(tmp_path / "a.nc")
    assert (maps.hours == 11).all()
    np.testing.assert_allclose(maps.highest_gust.sel(height=10), 25, atol=0.02)
    mean = (2 * 16 + 6 * 10 + 3 * 25) / 11
    np.testing.assert_allclose(maps.mean_wind, log_wind(mean, 100), atol=0.02)
    assert service.events(type="job.failed") == []
