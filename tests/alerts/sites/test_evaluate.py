import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

from opswind.alerts.forecast.lagged_ensemble import LaggedEnsemble
from opswind.alerts.forecast.timeline import Gaps
from opswind.alerts.places import places_of
from opswind.alerts.sites.evaluate import SiteEvaluation
from opswind.config.settings import Settings
from opswind.products.calibration.calibration import Calibration
from tests.support.calibration import regression
from tests.support.products import GRID, at, product

SITE = {"latitude": 52.3, "longitude": 4.5, "unit": "m/s", "yellow": 20}


def evaluate(run, *sites, earlier=(), missing_times=(), regression=None):
    given = [SITE | {"id": str(number)} | site for number, site in enumerate(sites)]
    settings = Settings(places={"sites": given})
    earlier = [other.steps for other in earlier]
    ensemble = LaggedEnsemble(run.steps, earlier, settings.warnings, Calibration(regression))
    gaps, now = Gaps(missing_times), run.layout.reference_time
    return SiteEvaluation(ensemble, places_of(settings).sites, settings.warnings, gaps, now)


def by_height(*values):
    return np.reshape(values, (-1, 1, 1))


def test_wind_is_interpolated_as_scipy_does_in_space_and_log_height(tmp_path):
    random, heights = np.random.default_rng(0), (10, 50, 100, 200)
    gust = random.uniform(5, 40, (4, *GRID.shape)).round(2)
    points = random.uniform((10, 52, 4), (200, 52.6, 5), (50, 3))
    sites = [dict(zip(("height", "latitude", "longitude"), spot, strict=True)) for spot in points]
    found = evaluate(product(tmp_path, {1: gust}, heights=heights), *sites)
    points[:, 0] = np.log(points[:, 0])
    other = RegularGridInterpolator((np.log(heights), GRID.y.values, GRID.x.values), gust)
    np.testing.assert_allclose(found.by_step.speed[0], other(points), atol=1e-3)


def test_each_site_is_warned_by_its_own_height_limits_and_unit(tmp_path):
    run = product(
        tmp_path, {1: 5, 2: by_height(15, 25), 3: by_height(16, 26), 4: 5}, heights=(10, 100)
    )
    crane = {"height": 100, "unit": "knots", "yellow": 40, "red": 50}  # 20.6 and 25.7 m/s.
    [warning] = evaluate(run, {}, crane).messages({})
    assert (warning.subject, warning.level) == ("1", "red")
    assert (warning.onset, warning.end, warning.peak, warning.peak_time) == (
        at(1),
        at(3),
        26,
        at(3),
    )


def test_a_bridge_feels_only_the_wind_across_it(tmp_path):
    run = product(tmp_path, {1: 30}, wind_from_direction=270)
    found = evaluate(run, *({"bearing": bearing} for bearing in (0, 90, 60, 300)))
    np.testing.assert_allclose(found.by_step.speed[0], [30, 0, 15, 15], atol=0.01)
    assert [(w.subject, w.rule) for w in found.messages({})] == [("0", "crosswind")]


def test_a_gust_may_be_square_across_while_a_front_turns_the_wind(tmp_path):
    run = product(tmp_path, {1: 30, 2: 30, 3: 30}, wind_from_direction={1: 210, 2: 330, 3: 330})
    np.testing.assert_allclose(
        evaluate(run, {"bearing": 0}).by_step.speed[:-1, 0], [15, 30, 15], atol=0.01
    )


def test_directions_either_side_of_north_give_north(tmp_path):
    run = product(tmp_path, {1: 30}, wind_from_direction=np.tile([350, 10], 15))
    assert evaluate(run, {"bearing": 0, "longitude": 4.0185}).by_step.speed[0, 0] < 0.01


def test_with_no_direction_all_of_the_wind_may_be_across(tmp_path):
    assert evaluate(product(tmp_path, {1: 30}), {"bearing": 0}).by_step.speed[
        0, 0
    ] == pytest.approx(30)


def test_rough_ground_slows_the_wind_below_the_blending_height_only(tmp_path):
    # A log profile over grass: 10 m/s at 10 m.
    run = product(tmp_path, {1: 20}, heights=(10, 100), wind_speed=by_height(10, 13.96))
    mean = {"variable": "wind_speed"}
    grass, town = (mean | {"roughness_length": length} for length in (0.03, 0.5))
    speeds = evaluate(run, grass, town, town | {"height": 80}, mean | {"height": 80}).by_step.speed[
        0
    ]
    assert speeds[0] == pytest.approx(10, abs=0.01)
    assert speeds[1] < 8.5
    assert speeds[2] == speeds[3]


def test_a_site_on_the_models_own_ground_has_the_models_own_gust(tmp_path):
    # WR 2017-01: on a log profile, the gust at a height is the mean wind at 13.7 times that height.
    gusts = 10 * np.log(13.7 * by_height(10, 100) / 0.03) / np.log(10 / 0.03)
    found = evaluate(
        product(tmp_path, {1: gusts}, heights=(10, 100)), {"roughness_length": 0.03}, {}
    )
    assert found.by_step.speed[0, 0] == pytest.approx(found.by_step.speed[0, 1], abs=0.02)


def test_members_reach_a_site_aloft(tmp_path):
    run = product(tmp_path, {1: by_height(12, 18)}, heights=(10, 50), members=(16, 16, 12))
    [warning] = evaluate(run, {"height": 50}).messages({})
    assert (warning.probability, warning.peak) == (0.5, 22)


def test_a_site_that_the_run_does_not_cover_says_why_and_is_not_called_calm(tmp_path):
    run = product(tmp_path, {1: by_height(25, 30, np.nan)}, heights=(10, 50, 100))
    found = evaluate(
        run, {"latitude": 40}, {"height": 101}, {"height": 80}, {"height": 3}, {"height": 50}
    )
    assert found.coverage == ["outside_domain", "above_heights", "no_data", "below_heights", "ok"]
    assert (found.peaks, found.states) == ([None, None, None, 25, 30], list("???!!"))


def test_a_site_has_its_own_conditions(tmp_path):
    earlier, run = product(tmp_path, {5: 16}), product(tmp_path, {4: 5, 5: 22, 6: 5}, run=1)
    sites = (
        {"min_probability": 0.7},
        {"min_hours": 2},
        {"max_lead_hours": 2},
        {"min_probability": 0.45},
    )
    found = evaluate(run, *sites, earlier=[earlier])
    assert [(w.subject, w.probability) for w in found.messages({})] == [("3", 0.5)]
    assert found.states == ["-!-"] * 4


def test_earlier_runs_hold_a_sites_warning_through_one_calm_run_and_raise_none(tmp_path):
    runs = [product(tmp_path, {8: 5, 9: gust}, run=h) for h, gust in enumerate((22, 22, 22, 5, 5))]
    active = {"0": list(evaluate(runs[2], {}).messages({}))}
    assert not list(evaluate(runs[3], {}, earlier=runs[:3]).messages({}))
    assert not list(evaluate(runs[3], {}, earlier=runs[:3]).messages(active))
    [ended] = evaluate(runs[4], {}, earlier=runs[:4]).messages(active)
    assert ended.reason == "withdrawn"


def test_only_a_whole_run_withdraws_a_sites_warning(tmp_path):
    active = {"0": list(evaluate(product(tmp_path, {1: 5, 2: 22, 3: 22, 4: 5}), {}).messages({}))}
    calm = product(tmp_path, dict.fromkeys((1, 2, 3, 4), 5))
    assert not list(evaluate(calm, {}, missing_times=[at(3)]).messages(active))
    assert [w.reason for w in evaluate(calm, {}).messages(active)] == ["withdrawn"]
    late = product(tmp_path, {3: 5, 4: 5})
    assert not list(evaluate(late, {}).messages(active))


def test_evidence_from_the_ground_lowers_no_site_aloft_and_raises_all(tmp_path):
    run = product(tmp_path, {1: by_height(21, 23)}, heights=(10, 100))
    sites = {}, {"height": 20}, {"height": 100}

    def speeds(**learned):
        return evaluate(run, *sites, regression=regression(**learned)).by_step.speed[0]

    raw = evaluate(run, *sites).by_step.speed[0]
    assert speeds(bias=-4) - raw == pytest.approx([-4, 0, 0], abs=0.01)
    assert speeds(bias=2) - raw == pytest.approx([2, 2, 2], abs=0.01)


@pytest.mark.parametrize(("verified", "warned"), [(15, True), (30, False)])
def test_a_raw_gust_at_a_limit_warns_until_such_gusts_have_been_verified(
    tmp_path, verified, warned
):
    found = evaluate(product(tmp_path, {1: 20}), {}, regression=regression(-5, verified=verified))
    assert bool(list(found.messages({}))) == warned
