"""Learning from made-up weather, in which the model's true faults are known."""

import numpy as np
import pandas as pd
import pytest

from opswind.config.warnings import WarningSettings
from opswind.pipeline.calibration.learning import learn
from opswind.pipeline.verification.offline import hindcast
from opswind.pipeline.verification.report import pair_table
from opswind.pipeline.verification.scoring import Scoring
from opswind.products.calibration.at_stations import AtStations
from opswind.products.calibration.calibration import Calibration
from opswind.store import pairs as store
from tests.support.calibration import NETWORK, at, measured, step

pytestmark = pytest.mark.slow
COAST = np.arange(16) % 4 >= 2
"""1 for the eastern half of the stations, which is land."""


class Weather:
    """Teaches a calibration hour by hour, with a run every `every` hours."""

    def __init__(self, folder):
        self.pairs, self.hour = store.Pairs(folder / "pairs.sqlite"), 0
        self.dice = np.random.default_rng(1)

    def blow(self, hours, truth, speeds=(5, 28), every=6, **keys):
        """`truth` takes the forecast and the lead. The noise is 1 m/s."""
        for hour in range(self.hour, self.hour + hours):
            forecast, run = self.dice.uniform(*speeds, 16), hour - hour % every
            gusts = truth(forecast, hour + 1 - run) + self.dice.normal(0, 1, 16)
            steps = [step(hour, forecast, run=run, **keys)]
            learn(self.pairs, steps, measured([gusts], hour), NETWORK)
        self.hour += hours

    def says(self, gust, where="own", lead=3, **keys):
        own = AtStations(step(self.hour, gust, run=self.hour + 1 - lead, **keys), NETWORK)
        return getattr(own, where)(Calibration(self.pairs.regression_at(at(self.hour))))

    def median(self, *given, **keys):
        return self.says(*given, **keys).distribution.median


@pytest.fixture
def weather(tmp_path):
    return Weather(tmp_path)


def test_a_bias_that_grows_with_the_gust_is_learned_for_land_apart_from_sea(weather):
    weather.blow(72, lambda gust, _: np.where(COAST, 0.8 * gust, gust), land=COAST)
    for gust in (8, 25):
        expected = np.where(COAST, 0.8 * gust, gust)
        np.testing.assert_allclose(weather.median(gust, land=COAST), expected, atol=0.8)
    sea, land = weather.median(25, "on_grid", land=COAST)[[5, 6]]
    assert 20 < land < 22 and 23.5 < sea < 25.5


def test_the_spread_is_learned_and_so_is_a_bias_by_lead(weather):
    assert weather.says(20).distribution.deviation[0] > 2.3
    weather.blow(144, lambda gust, lead: gust - lead / 12, every=24)
    assert 1 < weather.says(20).distribution.deviation[0] < 1.8
    assert weather.median(20, lead=2).mean() - weather.median(20, lead=22).mean() > 0.25


def test_one_stations_shelter_holds_there_only_and_for_its_own_direction(weather):
    for _ in range(8):
        weather.blow(6, lambda gust, _: gust * np.r_[0.7, np.ones(15)], sector=6)
        weather.blow(6, lambda gust, _: gust, sector=2)
    assert weather.median(20, sector=6)[0] < 16.5 < 18.5 < weather.median(20, sector=2)[0]
    assert weather.median(20, sector=6)[1:].min() > 19.2
    assert weather.median(20, "on_grid", sector=6)[0] > 19.5


def test_a_station_that_stands_alone_moves_no_other_place(weather):
    weather.blow(72, lambda gust, _: gust * np.r_[0.7, np.full(15, np.nan)])
    assert weather.median(20)[0] < 15.5
    assert weather.median(20, "on_grid").tolist() == [20] * 16


def test_errors_that_last_a_day_and_then_turn_are_not_taken_for_a_bias(weather):
    moved = []
    for error in (1.5, -1.5) * 3:
        weather.blow(24, lambda gust, _, error=error: gust + error, every=24)
        moved.append(abs(weather.median(15).mean() - 15))
    assert max(moved) < 0.3


def test_calm_weather_lowers_no_storm_for_warnings_and_last_winters_storm_does(
    weather, monkeypatch
):
    monkeypatch.setattr(store, "_PAIRS_A_CLASS", 400)
    weather.blow(48, lambda gust, _: 0.8 * gust, speeds=(3, 12))
    assert weather.says(10).value[0] < 9.7
    assert weather.says(21).value.tolist() == [21] * 16

    weather.blow(48, lambda gust, _: 0.8 * gust, speeds=(12, 30))
    weather.hour += 300 * 24
    weather.blow(96, lambda gust, _: 0.8 * gust, speeds=(3, 12))
    assert weather.says(21).value.mean() == pytest.approx(0.8 * 21, abs=0.7)
    assert weather.says(35).value.tolist() == [35] * 16


def test_a_model_that_changes_unannounced_loses_its_old_bias_without_a_jump(weather):
    weather.blow(120, lambda gust, _: 0.85 * gust)
    medians = [weather.median(20).mean()]
    for _ in range(96):
        weather.blow(1, lambda gust, _: 1.05 * gust)
        medians.append(weather.median(20).mean())
    assert medians[0] < 17.5 and medians[-1] > 19.5
    assert np.abs(np.diff(medians)).max() < 0.2


def test_no_later_observation_changes_an_earlier_forecast():
    dice = np.random.default_rng(2)
    forecast = dice.uniform(12, 26, (48, 16))
    steps = [
        step(hour, forecast[hour], run=run)
        for run in range(0, 37, 6)
        for hour in range(run, run + 12)
    ]
    gusts = 0.85 * forecast + dice.normal(0, 1, (48, 16))

    def table(gusts):
        pairs = hindcast(steps, measured(gusts), Scoring(NETWORK, WarningSettings()))
        return pair_table([("model", paired) for paired in pairs]).drop(columns="observed")

    one, other = table(gusts), table(np.r_[gusts[:24], gusts[24:] + 6])
    start = one["time"] - pd.Timedelta(hours=1)
    knows_until = start.where(one["method"] != "calibrated", one["run"])
    early, learns = knows_until <= at(24), one["method"] != "best"
    pd.testing.assert_frame_equal(one[early], other[early])
    assert (one["forecast"] != other["forecast"])[learns & ~early].mean() > 0.95
    assert (one["forecast"] != forecast[23, 0])[early & learns & (start == at(23))].all()
