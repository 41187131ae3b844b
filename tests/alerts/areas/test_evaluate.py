"""Rules on whole runs."""

from functools import partial

import numpy as np
import pytest
import shapely

from opswind.alerts.areas.evaluate import AreaEvaluation
from opswind.alerts.areas.region_mask import region_mask
from opswind.alerts.forecast.grid_probability import GridRule
from opswind.alerts.forecast.lagged_ensemble import LaggedEnsemble
from opswind.alerts.forecast.lifecycle import reconcile
from opswind.alerts.forecast.point_forecast import PointForecast
from opswind.alerts.forecast.timeline import Gaps
from opswind.alerts.thresholds import station_thresholds
from opswind.config.warnings import Rule, WarningSettings
from opswind.products.calibration.calibration import Adjustment, Prediction
from opswind.readers.places.regions import Region
from tests.support.products import GRID, at, patch, product

SETTINGS = WarningSettings()
ALL = slice(None)
WEST_IS_SEA = patch(1, ALL, slice(15, None), elsewhere=0)


def rule(**keys):
    return Rule(**{"name": "gust", "unit": "m/s", "yellow": 20, "orange": 30} | keys)


def ensemble(runs):
    """The last is the newest."""
    return LaggedEnsemble(runs[-1].steps, [run.steps for run in runs[:-1]], SETTINGS)


def messages(*runs, active=(), mask=None, missing_times=(), **keys):
    masks, now = [mask] if mask else [], runs[-1].layout.reference_time
    evaluation = AreaEvaluation(ensemble(runs), rule(**keys), SETTINGS, Gaps(missing_times), masks)
    return reconcile(active, evaluation.outlook(now, mask), partial(evaluation.draft, mask=mask))


def story(folder, peaks, **keys):
    """What each hourly run in turn says, given its gust for hour 20."""
    runs, active, told = [], {}, []
    for hour, peak in enumerate(peaks):
        runs.append(product(folder, {19: 5, 20: peak}, run=hour))
        new = messages(*runs, active=list(active.values()), **keys)
        active = {
            id: w for id, w in (active | {w.id: w for w in new}).items() if w.status != "ended"
        }
        told.append(" ".join(w.reason for w in new))
    return told


def region(shape):
    return region_mask(Region("r", "Region", shapely.MultiPolygon([shape])), GRID)


def test_the_first_run_is_as_unsure_as_forecasts_are_and_less_sure_further_ahead(tmp_path):
    def probability(gust, hour=1):
        [warning] = messages(product(tmp_path, {hour: gust}), orange=None)
        return warning.probability

    assert probability(20) == 0.5
    assert 0.7 < probability(22, hour=48) < probability(22) < 0.9
    assert probability(32) > 0.99


def test_by_default_a_gust_just_below_a_limit_warns_and_one_well_below_does_not(tmp_path):
    assert [story(tmp_path, [peak]) for peak in (19, 17)] == [["exceeded"], [""]]
    assert story(tmp_path, [19], min_probability=0.5) == [""]


def test_a_rule_that_asks_for_certainty_can_still_warn(tmp_path):
    told = [story(tmp_path, [peak], min_probability=1) for peak in (22, 28)]
    assert told == [[""], ["exceeded"]]


def test_a_new_storm_warns_at_once_by_default_and_with_its_second_run_at_60_percent(tmp_path):
    peaks = [15, 15, 15, 15, 24, 24]
    assert story(tmp_path, peaks)[4] == "exceeded"
    assert story(tmp_path, peaks, min_probability=0.6)[4:] == ["", "exceeded"]


@pytest.mark.parametrize("keys", [{}, {"min_probability": 0.6}])
def test_one_calmer_run_does_not_withdraw_a_steady_storm_but_two_do(tmp_path, keys):
    told = story(tmp_path, [23, 23, 23, 23, 13, 23, 23, 23, 11, 11], **keys)
    assert [own for own in told if own not in ("", "probability")] == ["exceeded", "withdrawn"]
    assert told[-1] == "withdrawn"


def test_a_warning_tells_when_it_has_become_much_more_likely(tmp_path):
    assert story(tmp_path, [5, 5, 5, 22, 22, 22])[3:] == ["exceeded", "", "probability"]


def test_a_small_shower_warns_by_default_but_is_not_likely(tmp_path):
    run = product(tmp_path, {1: patch(22, 10, 10)})
    [warning] = messages(run)
    assert warning.probability < 0.2
    assert not messages(run, min_probability=0.6)


def test_members_warn_although_the_control_is_calm(tmp_path):
    run = product(tmp_path, {1: 10}, members=(24, 31, 25, 10, np.nan))
    [warning] = messages(run)
    assert (warning.level, warning.probability, warning.peak) == ("yellow", 0.5, 31)
    [warning] = messages(run, min_probability={"yellow": 0.6, "orange": 0.1})
    assert warning.level == "orange"


def test_six_runs_of_an_ensemble_all_count(tmp_path):
    runs = [product(tmp_path, {9: 17}, run=h, members=(17 if h else 30,)) for h in range(6)]
    assert messages(*runs, min_probability=0.18)
    assert not messages(*runs[1:], min_probability=0.18)


def test_a_hole_in_an_earlier_run_is_no_vote_for_calm(tmp_path):
    runs = product(tmp_path, {5: np.nan}), product(tmp_path, {5: 20}, run=1)
    assert [w.probability for w in messages(*runs)] == [0.5]


def test_wind_over_water_gives_the_shore_no_probability(tmp_path):
    run = product(tmp_path, {1: patch(28, ALL, slice(15))}, land=WEST_IS_SEA)
    found = GridRule(ensemble([run]), rule(), SETTINGS).exceedance(run.steps[0])
    across = found.probability[1].reshape(GRID.shape)[10, 13:17]
    assert across == pytest.approx([1, 1, 0, 0], abs=0.01)


def test_a_point_has_the_probability_of_the_grid_point_that_it_lies_on(tmp_path):
    random = np.random.default_rng(1)
    land = random.integers(0, 2, GRID.shape).astype("f4")

    def field():
        return np.where(
            random.random(GRID.shape) < 0.05, np.nan, random.uniform(10, 30, GRID.shape)
        )

    runs = [product(tmp_path, {5: field()}, run=h, land=land, members=(field(),)) for h in range(3)]
    step, (latitude, longitude) = runs[-1].steps[0], map(np.ravel, GRID.positions())
    on_grid = GridRule(ensemble(runs), rule(), SETTINGS).exceedance(step).probability[1]
    points = PointForecast(
        runs[-1], latitude, longitude, np.full(900, 10), SETTINGS.neighbourhood_km
    )
    moments, _ = points.moments(ensemble(runs), step, "gust")
    at_points = Prediction.of(moments, 3, Adjustment()).distribution.probability(20)
    assert len(set(on_grid.round(2))) > 30
    np.testing.assert_allclose(at_points, on_grid, atol=1e-4)


def test_a_level_needs_its_area(tmp_path):
    run = product(tmp_path, {1: patch(31, slice(4), slice(4), elsewhere=22)})  # 100 km² of orange.
    assert [w.level for w in messages(run, min_area_km2=90)] == ["orange"]
    assert [w.level for w in messages(run, min_area_km2=2500)] == ["yellow"]


def test_a_level_needs_its_duration_and_a_lost_step_may_be_part_of_it(tmp_path):
    run = product(tmp_path, {1: 31, 2: 22, 3: 5, 4: 5, 5: 5, 6: 22, 7: 5, 8: 5, 9: 22})
    assert [(w.level, w.onset, w.end) for w in messages(run, min_hours=2)] == [
        ("yellow", at(0), at(2))
    ]
    assert messages(run, min_hours=2, missing_times=[at(10)])[-1].onset == at(8)


def test_one_step_alone_is_no_grounds_for_a_rule_that_asks_for_two_hours(tmp_path):
    step = product(tmp_path, {9: 22})
    assert not messages(step, min_hours=2)


def test_each_level_waits_for_its_own_lead_time_and_a_spell_is_not_cut_by_it(tmp_path):
    gusts, leads = dict.fromkeys((30, 31, 32), 31), {"yellow": 48, "orange": 24}
    told = [messages(product(tmp_path, gusts, run=h), max_lead_hours=leads) for h in (-20, 0, 5)]
    assert [[(w.level, w.end) for w in own] for own in told] == [
        [],
        [("yellow", at(32))],
        [("orange", at(32))],
    ]


def test_a_marine_rule_heeds_only_the_mean_wind_at_sea(tmp_path):
    marine = {"variable": "wind_speed", "unit": "Bft", "yellow": 6, "orange": 8, "surface": "sea"}
    speeds = {
        1: patch(18, ALL, slice(15, None), elsewhere=8),
        2: patch(18, ALL, slice(15, None), elsewhere=10.8),
    }
    run = product(tmp_path, {1: 40, 2: 40}, wind_speed=speeds, land=WEST_IS_SEA)
    [warning] = messages(run, **marine)
    assert (warning.level, warning.onset, warning.peak) == ("yellow", at(1), 10.8)
    assert shapely.geometry.shape(warning.areas[0].geometry).bounds[2] < 4 + 15 * 0.037

    inland = region(shapely.box(4.8, 52.1, 5.0, 52.3))
    assert not messages(run, mask=inland, **marine)
    assert messages(run, mask=inland, regions=["r"], **marine)


def test_a_confined_rule_has_no_limits_at_other_stations():
    at_sea = rule(surface="sea")
    assert station_thresholds(at_sea, surface="sea")[0] == 20
    assert (
        min(station_thresholds(at_sea, surface="coast"))
        == min(station_thresholds(rule(regions=["r"])))
        == np.inf
    )


def test_a_region_is_warned_of_its_own_wind_within_its_own_edge(tmp_path):
    run = product(tmp_path, {1: patch(35, ALL, slice(10), elsewhere=22)})
    box = shapely.box(4.5, 52.1, 4.9, 52.4)
    [warning] = messages(run, mask=region(box))
    assert (warning.kind, warning.subject, warning.level, warning.peak) == (
        "region",
        "r",
        "yellow",
        22,
    )
    assert shapely.geometry.shape(warning.areas[0].geometry).equals(box)
    assert box.contains(shapely.Point(warning.longitude, warning.latitude))


@pytest.mark.parametrize("size", [0.002, 0.00002])
def test_a_region_smaller_than_a_cell_has_the_wind_of_that_cell(tmp_path, size):
    quay = shapely.box(4.375, 52.23, 4.375 + size, 52.23 + size)
    [warning] = messages(
        product(tmp_path, {1: patch(22, 10, 10)}), mask=region(quay), min_area_km2=99
    )
    assert shapely.geometry.shape(warning.areas[0].geometry).intersects(quay)
    assert not messages(product(tmp_path, {1: patch(22, 10, 11)}), mask=region(quay))


def test_a_narrow_strip_has_points_all_along_it():
    dike = shapely.LineString([(4.0372, 52.045), (4.99, 52.055)]).buffer(0.0005)
    assert len(set(region(dike).cells % 30)) >= 25


def test_a_region_says_how_far_the_grid_covers_it():
    boxes = (
        (4.2, 52.1, 4.4, 52.2),
        (3, 52.1, 4.4, 52.2),
        (0, 50, 9, 55),
        (8, 52, 9, 53),
        (-176, 52, -175, 53),
    )
    assert [region(shapely.box(*box)).coverage for box in boxes] == [
        "ok",
        *["partly_outside"] * 2,
        *["outside_domain"] * 2,
    ]
