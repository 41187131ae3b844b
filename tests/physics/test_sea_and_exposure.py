import numpy as np
import pytest
from pytest import approx

from opswind.physics import exposure, sea
from opswind.physics.medians import rounded_median
from validation import sea_reductions


def test_drag_and_roughness_match_the_table_of_tr_188_section_3():
    speed = np.arange(5.0, 31, 5)
    drag = sea.sea_drag_coefficient(speed)
    assert 1e3 * drag == approx([1.3, 1.7, 2.1, 2.5, 2.9, 3.3])
    assert 1e3 * sea_reductions.roughness_from_drag(drag) == approx(
        [0.1, 0.6, 1.6, 3.4, 5.9, 9.5], abs=0.1
    )
    assert 1e3 * sea.charnock_roughness(speed) == approx([0.1, 0.5, 1.6, 3.3, 5.9, 9.7], abs=0.1)
    ocean = sea.charnock_roughness(speed, charnock=0.0185)
    assert 1e3 * ocean == approx([0.06, 0.3, 0.9, 1.9, 3.4, 5.6], abs=0.1)


def test_the_margins_at_f3_are_those_of_the_worked_example():
    assert sea_reductions.sea_wind_reduction_range(59.0) == approx((1.15, 1.25), abs=0.008)


def test_the_power_law_gives_the_factors_in_use_until_1995():
    heights = np.array([103.3, 85, 29.1, 73.8, 59.2, 27.6, 15, 45])
    old = [1.355, 1.322, 1.148, 1.298, 1.26, 1.142, 1.055, 1.216]
    assert sea_reductions.power_law_reduction(heights) == approx(old, abs=0.002)


def test_wieringas_gust_factor_holds_the_constants_of_equation_15():
    assert sea_reductions.median_gust_factor(10.0) == approx(10.995 / 8.7403, abs=0.001)
    assert sea_reductions.median_gust_factor(10.0, hourly=True) == approx(1.384, abs=0.001)


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("unchanged", 40),
        ("as_mean", 40 / 1.27),
        ("median_factor", 25.4 / 1.27 * 1.258),
        ("scaled_factor", 40 / 1.21),
    ],
)
def test_the_four_gust_reductions_at_auk(method, expected):
    assert sea_reductions.sea_gust_at_10_m(40.0, 25.4, 103.3, method=method) == approx(
        expected, rel=0.003
    )


def test_the_sea_reference_is_that_of_equation_2_9():
    assert exposure.sea_reference_ratio() == approx(1.0810, abs=1e-4)
    assert exposure.sea_reference_ratio(0.0002) == approx(1.1225, abs=1e-4)


def test_over_the_sea_the_height_part_is_benschops_factor():
    assert 1 / exposure.height_factor(0.0016, 73.8) == approx(1.23, abs=0.005)


def test_a_factor_of_1_155_is_a_roughness_of_30_cm():
    assert exposure.roughness_from_factor(np.array([1, 1.155])) == approx([0.03, 0.3], rel=0.005)


@pytest.mark.parametrize(("speed", "ag"), [(5, 2.99), (15, 2.92), (30, 2.82)])
def test_hourly_gustiness_uses_table_a_0_1(speed, ag):
    gust = speed * (1 + ag * 0.88 / np.log(100))
    assert exposure.roughness_from_gust(speed, gust, 10, hourly=True) == approx(0.1, rel=0.01)


@pytest.mark.parametrize("truth", [2.1, 2.3, 2.45, 2.8])
def test_the_median_of_rounded_values_is_that_before_rounding(truth):
    values = np.random.default_rng(1).normal(truth, 1, 20_000).round()
    median, _, _ = rounded_median(values, np.full(len(values), 0.5), np.arange(len(values)))
    assert median == approx(truth, abs=0.04)


def test_the_interval_holds_the_truth_19_times_in_20_although_records_come_in_runs():
    random, days, held = np.random.default_rng(2), np.repeat(np.arange(20), 24), 0
    for _ in range(400):
        values = random.normal(size=20)[days] + random.normal(0, 0.5, len(days))
        _, lower, upper = rounded_median(values, np.full(len(days), 0.01), days)
        held += lower < 0 < upper
    assert held / 400 == approx(0.95, abs=0.03)
