"""What must hold for any wind, whatever the constants are."""

import math

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from opswind.physics import correction, design, exposure, extremes, gusts, profiles, sea, sites
from opswind.physics.stability import carried_gust, stability_gust
from validation import sea_reductions

SPEED, SHEAR, HEIGHT = st.floats(0.1, 60), st.floats(-5, 10), st.floats(10, 200)
ROUGHNESS, ANGLE, THETA = st.floats(1e-4, 1.5), st.floats(0, 360), st.floats(260, 310)
SLACK = 1e-9


def rising(values):
    return st.tuples(values, values).map(sorted)


def in_air(speed, shear, ground, aloft):
    air = {"theta_2m": ground, "theta_100m": (ground + aloft) / 2, "theta_200m": aloft}
    return stability_gust(speed, shear, speed_10m=speed, **air)


@given(SPEED, SHEAR, HEIGHT, ROUGHNESS, THETA, THETA)
def test_no_gust_is_below_its_mean_wind(speed, shear, height, roughness, ground, aloft):
    assert gusts.shear_gust(speed, shear) >= speed
    assert gusts.tke_gust(speed, shear) >= speed
    assert gusts.roughness_gust(speed, height, roughness) >= speed
    assert in_air(speed, shear, ground, aloft) >= speed
    assert carried_gust(speed, height, speed_10m=10.0, gust_10m=10 + abs(shear)) >= speed


@given(SPEED, SHEAR, THETA)
def test_a_missing_input_gives_a_missing_gust(speed, shear, theta):
    for pair in ((math.nan, shear), (speed, math.nan)):
        assert np.isnan([gusts.shear_gust(*pair), gusts.tke_gust(*pair)]).all()
        assert np.isnan(in_air(*pair, theta, theta))
    assert np.isnan(in_air(speed, shear, theta, math.nan))


@given(SPEED, SHEAR, THETA, rising(THETA))
def test_warmer_air_aloft_never_strengthens_a_gust_and_neutral_air_changes_nothing(
    speed, shear, ground, aloft
):
    cooler, warmer = (in_air(speed, shear, ground, theta) for theta in aloft)
    assert warmer <= cooler + SLACK
    assert in_air(speed, shear, ground, ground) == approx(gusts.shear_gust(speed, shear))


@given(SPEED, HEIGHT, rising(st.floats(0, 30)))
def test_a_stronger_gust_at_10_m_is_a_stronger_gust_aloft(speed, height, excesses):
    weak, strong = (carried_gust(speed, height, speed_10m=9.0, gust_10m=9 + x) for x in excesses)
    assert weak <= strong + SLACK


@given(SPEED, HEIGHT, ROUGHNESS)
def test_on_a_log_profile_shear_roughness_and_interpolation_agree(scale, height, roughness):
    def wind(z):
        return np.array(scale * math.log(z / roughness))

    by_shear = gusts.shear_gust(wind(height), gusts.log_shear(wind(20), wind(200)))
    assert by_shear == approx(gusts.roughness_gust(wind(height), height, roughness))
    for levels in ([20.0, 50.0, 100.0], [np.array(z) for z in (20.0, 50.0, 100.0)]):
        found = profiles.interpolate_log_height(levels, [wind(z) for z in levels], height)
        assert found == approx(wind(height))


@given(SPEED, ANGLE)
def test_a_wind_points_away_from_where_it_comes_from(speed, angle):
    east, north = -speed * math.sin(math.radians(angle)), -speed * math.cos(math.radians(angle))
    found = profiles.wind_from_direction(east, north)
    assert 0 <= found <= 360
    assert (found - angle + 180) % 360 == approx(180)


@given(rising(ROUGHNESS), rising(st.floats(10, 60)))
def test_shelter_raises_the_exposure_factor_and_a_taller_mast_lowers_it(roughness, heights):
    smooth, rough = exposure.exposure_factor(np.array(roughness), heights[0])
    low, tall = exposure.exposure_factor(roughness[0], np.array(heights))
    assert smooth <= rough + SLACK
    assert tall <= low + SLACK
    factor = exposure.exposure_factor(roughness[0])
    assert exposure.roughness_from_factor(factor) == approx(roughness[0])


@given(ROUGHNESS, st.floats(10, 60))
def test_potential_wind_is_the_same_from_any_mast_under_one_wind_aloft(roughness, height):
    measured = 20 * sites.local_wind_ratio(height, roughness)
    over_grass = 20 * sites.local_wind_ratio(10, exposure.REFERENCE_ROUGHNESS)
    assert measured * exposure.exposure_factor(roughness, height) == approx(over_grass)


@given(SPEED, rising(st.floats(0.1, 20)), HEIGHT)
def test_gustier_wind_points_to_rougher_ground_that_stays_below_the_sensor(speed, excess, height):
    calm, gusty = exposure.roughness_from_gust(speed, speed + np.array(excess), height)
    assert 0 <= calm <= gusty + SLACK < height


@given(st.floats(10.1, 200))
def test_over_sea_a_gust_grows_less_with_height_than_the_mean_does(height):
    flat, rough = sea_reductions.sea_wind_reduction_range(height)
    assert 1 < sea.sea_gust_reduction(height) < sea.sea_wind_reduction(height)
    assert flat < sea.sea_wind_reduction(height) < rough


@given(ANGLE, st.floats(-179, 179), ANGLE)
def test_the_crosswind_share_is_the_greatest_on_the_way(first, turn, bearing):
    on_the_way = np.abs(np.sin(np.radians(np.linspace(first, first + turn, 2000) - bearing)))
    share = sites.crosswind_share(first, (first + turn) % 360, bearing)
    assert share == approx(on_the_way.max(), abs=1e-5)


@given(
    st.lists(st.integers(100, 500), min_size=3, max_size=30, unique=True),
    st.floats(0.1, 4),
    st.floats(-10, 10),
    rising(st.floats(1.1, 1e4)),
)
def test_a_return_level_rises_with_its_period_and_follows_the_unit(tenths, unit, shift, periods):
    maxima = np.array(tenths) / 10
    levels = extremes.return_level(extremes.fit_gumbel(maxima), periods)
    other = extremes.fit_gumbel([math.nan, *(maxima[::-1] * unit + shift)])
    assert levels[0] <= levels[1]
    assert extremes.return_level(other, periods) == approx(levels * unit + shift, abs=1e-5)


@given(st.floats(10, 100), rising(st.floats(3, 3600)), st.floats(0, 1e5))
def test_a_shorter_peak_is_a_higher_one(height, seconds, distance):
    short, long = (design.peak_ratio(height, each, distance) for each in seconds)
    assert short + SLACK >= long >= 1


@given(SPEED, SPEED)
def test_a_correction_moves_towards_the_observation_and_not_past_it(observed, forecast):
    corrected = correction.corrected_gust(forecast, correction.gust_error(observed, forecast))
    assert min(observed, forecast) - SLACK <= corrected <= max(observed, forecast) + SLACK


@given(st.lists(st.tuples(st.floats(50, 56), st.floats(2, 8), st.floats(0, 1)), min_size=1))
def test_the_correlations_of_any_stations_are_a_covariance(stations):
    north, east, land = np.array(stations).T
    distance = correction.distance_km(north[:, None], east[:, None], north, east)
    matrix = correction.error_correlation(distance, land[:, None] - land)
    assert np.linalg.eigvalsh(matrix).min() > -SLACK
