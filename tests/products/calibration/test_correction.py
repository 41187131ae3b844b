import numpy as np
import pytest

from opswind.alerts.forecast.grid_forecast import GridForecast
from opswind.alerts.forecast.lagged_ensemble import LaggedEnsemble
from opswind.alerts.forecast.point_forecast import GroundForecast
from opswind.config.warnings import WarningSettings
from opswind.products.calibration.at_stations import AtStations
from opswind.products.calibration.calibration import Calibration
from opswind.products.calibration.correction import Correction
from opswind.products.calibration.cycle import CorrectionCycle
from opswind.products.calibration.influence import Positions
from opswind.products.netcdf.reader import Product
from opswind.products.sampling.bilinear import Points
from tests.support import grib
from tests.support.calibration import NETWORK, at, measured, regression, step
from tests.support.inputs import product_of

GRID = grib.regular(41, 61, (50.0, 2.0), (54.0, 8.0))


def run(hours):
    return [step(hour, 15) for hour in range(hours)]


def unlearned(time):
    return None


def follow(gusts):
    cycle, span = CorrectionCycle(), (at(1), at(len(gusts)))
    return cycle, cycle.follow(run(len(gusts) + 1), measured(gusts), NETWORK, unlearned, span)


def test_what_is_scored_does_not_depend_on_the_hour_that_scores_it():
    calm, wild = (follow([18, 18, last])[1][-1] for last in (5, 30))
    assert (calm.step.end, calm.observed[0], wild.observed[0]) == (at(3), 5, 30)
    assert calm.step.model_dump() == wild.step.model_dump()
    assert ((calm.step.gusts["corrected"] > 16) & (calm.step.gusts["corrected"] < 18)).all()


def test_a_correction_made_after_an_hour_began_is_not_scored_on_that_hour():
    cycle, observed = CorrectionCycle(), measured([18, 18])
    cycle.follow(run(4), observed, NETWORK, unlearned, (at(1), at(1)), now=at(1.1))
    assert list(cycle.issued) == [at(3)]


def test_it_gets_ahead_after_two_good_hours_and_falls_behind_when_it_does_harm():
    hours = [18, 18, 18, 11, 19, 11]
    ahead = [follow(hours[:count])[0].skill_test.ahead for count in (1, 2, 3, 6)]
    assert ahead == [False, False, True, False]


def test_errors_that_do_not_last_put_it_ahead_at_most_once_in_twenty():
    trials = np.random.default_rng(2).normal(15, 2, (20, 4, 16))
    assert sum(follow(noise)[0].skill_test.ahead for noise in trials) <= 1


def test_a_repeat_changes_nothing_and_a_late_station_is_scored_once():
    cycle, _ = follow([18, [np.nan] + [18] * 15, 18])
    whole, span = measured([18, 18, 18]), (at(2), at(2))
    (late,) = cycle.follow(run(4), whole, NETWORK, unlearned, span)
    assert np.isfinite(late.observed).tolist() == [True] + [False] * 15
    before = cycle.model_dump_json(by_alias=True)
    cycle = CorrectionCycle.model_validate_json(before)
    assert cycle.follow(run(4), whole, NETWORK, unlearned, (at(1), at(3))) == []
    assert cycle.model_dump_json(by_alias=True) == before


def test_a_stations_own_error_corrects_it_more_than_the_grid_and_narrows_its_spread():
    cycle, _ = follow([[19.0] + [15.0] * 15])
    coming, calibration = AtStations(run(2)[1], NETWORK), Calibration(None, cycle.correction)
    own, grid = coming.own(calibration).distribution, coming.on_grid(calibration).distribution
    assert 19 > own.median[0] > grid.median[0] + 0.7 > 16
    assert own.deviation[0] < grid.deviation[0] < coming.raw().distribution.deviation[0]


def test_a_bias_learned_by_version_0_1_0_holds_until_the_regression_is_trusted():
    """That version gave 12.24 m/s for a westerly, and 12.72 for an easterly."""
    learned = {
        "overall": {"total": -50, "hours": 400},
        "sectors": {6: {"total": -10, "hours": 200}},
    }
    cycle, _ = follow([np.r_[np.nan, np.full(15, 15)]])
    cycle = CorrectionCycle(correction=cycle.correction, biases={"s0": learned})

    def gust(sector, learned=None):
        coming = AtStations(step(1, 15, sector=sector), NETWORK)
        return cycle.at_mast(coming, Calibration(learned)).median[0]

    assert [gust(6), gust(2), gust(6, regression(0))] == pytest.approx([12.24, 12.72, 15], abs=0.01)


def corrected(folder, error, *, land):
    """20 m/s everywhere, and one station at 52°N 5°E. With `land`, the sea begins at 4.7°E."""
    ashore = np.broadcast_to(np.linspace(2, 8, 61) > 4.7, (41, 61)) * 1.0
    messages = b"".join(
        grib.wind(10, hours=hours, grid=GRID)
        + grib.wind(14, 100, hours=hours, grid=GRID)
        + grib.gust(20, hours=hours, grid=GRID)
        for hours in (1, 4, 8)
    )
    if land:
        messages += grib.message("land_fraction", ashore, 0, kind="surface", grid=GRID)
    product_of(folder, messages)
    place = Positions(*np.array([[52.0], [5.0], [1.0]]))
    correction = Correction.fit(at(0), "model", ["mast"], place, np.array([error]))
    calibration = Calibration(regression(0, places=()), correction)
    return LaggedEnsemble(Product(folder / "out.nc").steps, [], WarningSettings(), calibration)


def gust(ensemble, latitude, longitude, height=10, index=0):
    (value, _), _ = GridForecast(ensemble, "gust", height, 0).predict(ensemble.steps[index])
    return Points(ensemble.product.grid, latitude, longitude).sample(value)[0]


@pytest.mark.parametrize("land", [True, False])
def test_an_error_on_land_spreads_further_inland_than_out_to_sea(tmp_path, land):
    run = corrected(tmp_path, 0.2, land=land)
    inland, at_sea = gust(run, 52, 6.7) - 20, gust(run, 52, 3.3) - 20
    assert 0 < at_sea < 0.7 * inland
    assert gust(run, 54, 8) == pytest.approx(20, abs=0.01)


def test_it_fades_to_nothing_and_a_point_has_what_the_grid_has(tmp_path):
    run = corrected(tmp_path, 0.2, land=True)
    soon, later, last = (gust(run, 52, 5, index=index) for index in range(3))
    assert 25 > soon > later > last == pytest.approx(20)
    methods = [run.method(own, "gust", 10) for own in run.steps]
    assert methods == ["corrected", "corrected", "calibrated"]
    at_point = GroundForecast(run, np.array([52.5]), np.array([6.0]), 0).adjustment(run.steps[0])
    assert gust(run, 52.5, 6) - 20 == pytest.approx(at_point.shift[0], rel=0.02)
    assert gust(run, 52, 5, 100) - 24 == pytest.approx(soon - 20, abs=0.02)


def test_it_lowers_nothing_far_from_a_station_across_the_coast_or_aloft(tmp_path):
    run = corrected(tmp_path, -0.3, land=True)
    assert gust(run, 52, 5) < 17.5
    untouched = [gust(run, 52, 5.9), gust(run, 52, 4.6), gust(run, 52, 5, 100) - 4]
    assert untouched == pytest.approx([20, 20, 20], abs=0.01)
