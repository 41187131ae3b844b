"""The calibration on each archive, from what was known at the time."""

from dataclasses import replace

import numpy as np
import pytest

from validation import site_sensor
from validation.archives import ARCHIVES
from validation.calibration_scores import at_stations, left_out, members_crps, scores


def test_through_the_storms_of_february_2022(data):
    archive = ARCHIVES["knmi_2022"](data)
    for table, gains in (
        (at_stations(archive), (0.83, 0.63)),
        (left_out(archive, 3), (0.88, 0.78)),
    ):
        found = scores(table)
        raw, learned = found.loc["best"], found.loc[["calibrated", "nowcast"]]
        assert found["n"].tolist() == [4922] * 3
        assert found["coverage"].between(0.7, 0.9).all()
        assert (learned["rmse"] < raw["rmse"] * np.array(gains)).all()
        assert (learned["brier"] < 0.9 * raw["brier"]).all()
        assert (learned["detected"] > 0.8).all()


@pytest.mark.parametrize("name", ["knmi_2017", "knmi_2025"])
def test_in_lighter_weather_the_next_hour_is_a_tenth_better(data, name):
    rmse = scores(at_stations(ARCHIVES[name](data)))["rmse"]
    assert rmse["calibrated"] <= rmse["best"] and rmse["nowcast"] < 0.9 * rmse["best"]


def test_at_ijmuiden_learning_does_no_harm(data):
    archive = ARCHIVES["ijmuiden_harmonie"](data)
    # Every fourth hour's run is enough, and takes a quarter of the time.
    steps = [step for step in archive.steps if step.reference_time.hour % 4 == 0]
    rmse = scores(at_stations(replace(archive, steps=steps)))["rmse"]
    assert rmse["nowcast"] < rmse["calibrated"] < 1.02 * rmse["best"]


def test_on_meps_the_distribution_beats_the_members(data):
    assert members_crps(data) == pytest.approx(1.06, abs=0.01)
    assert scores(at_stations(ARCHIVES["meps"](data))).loc["calibrated", "crps"] < 1.04


def test_a_site_with_the_ijmuiden_mast_as_its_sensor_gains_in_its_first_days(data):
    rmse = site_sensor.scores(site_sensor.replay(data, days=3))["rmse"]
    assert rmse[1, "with"] < 0.9 * rmse[1, "without"]
    assert rmse[6, "with"] < 1.02 * rmse[6, "without"]
