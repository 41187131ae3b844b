"""Expected values are those printed in the KNMI reports, or follow from their definitions."""

import numpy as np
import pytest
from pytest import approx

from opswind import physics
from opswind.physics.profiles import (
    height_of_pressure,
    interpolate_log_height,
    quick_wind_from_direction,
    wind_from_direction,
)


def log_wind(height, roughness, friction_velocity=0.8):
    return friction_velocity / 0.41 * np.log(height / roughness)


def shear_over(roughness):
    return physics.log_shear(log_wind(20, roughness), log_wind(200, roughness))


@pytest.mark.parametrize("roughness", [0.0002, 0.03, 1.0])
class TestOnALogProfile:
    def test_gust_at_10_m_equals_mean_wind_at_137_m(self, roughness):
        gust = physics.shear_gust(log_wind(10, roughness), shear_over(roughness))
        assert gust == approx(log_wind(137, roughness), abs=0.01)

    def test_one_second_gust_equals_mean_wind_at_187_m(self, roughness):
        gust = physics.shear_gust(log_wind(10, roughness), shear_over(roughness), alpha=2.93)
        assert gust == approx(log_wind(187, roughness), abs=0.01)

    def test_roughness_gust_also_equals_mean_wind_at_137_m(self, roughness):
        gust = physics.roughness_gust(log_wind(10, roughness), 10, roughness)
        assert gust == approx(log_wind(137, roughness), abs=0.01)

    def test_sigma_is_2_2_times_the_friction_velocity(self, roughness):
        speed = log_wind(80, roughness)
        assert physics.turbulence_intensity(speed, shear_over(roughness)) * speed == approx(1.76)

    def test_tke_gust_agrees_when_the_energy_is_half_the_variance(self, roughness):
        gust = physics.tke_gust(log_wind(10, roughness), (2.2 * 0.8) ** 2 / 2)
        assert gust == approx(log_wind(137, roughness), abs=0.01)

    def test_interpolation_is_exact_between_and_below_the_levels(self, roughness):
        levels = [12.5, 50.0, 300.0]
        values = [np.array([log_wind(level, roughness)]) for level in levels]
        for heights in (levels, [np.array([level]) for level in levels]):
            for height in (10, 20, 50, 200):
                found = interpolate_log_height(heights, values, height)
                assert found == approx([log_wind(height, roughness)])


def test_negative_shear_or_energy_adds_nothing():
    assert physics.shear_gust(10, -1) == physics.tke_gust(10, -0.1) == 10


def test_missing_input_gives_a_missing_gust_and_a_calm_has_no_intensity():
    assert np.isnan([physics.shear_gust(10, np.nan), physics.tke_gust(10, np.nan)]).all()
    assert np.isnan(physics.turbulence_intensity(0.0, 1.0))


def test_exposure_over_a_roughness_of_30_cm_is_1_155_for_wind_and_1_043_for_gusts():
    assert physics.exposure_factor(0.3) == approx(1.155, abs=5e-4)
    assert physics.gust_exposure_factor(0.3) == approx(1.043, abs=5e-4)


def test_gust_exposure_is_1_when_blending_at_137_m_and_within_10_percent_at_60_m():
    roughness = np.geomspace(0.001, 1, 20)
    assert physics.gust_exposure_factor(roughness, blending_height=137) == approx(1, abs=1e-3)
    assert physics.gust_exposure_factor(roughness) == approx(1, abs=0.1)


def test_a_10_m_mast_over_grass_measures_the_potential_wind():
    assert physics.exposure_factor(0.03, 10) == approx(1)


@pytest.mark.parametrize(("sea", "ratio"), [(0.002, 1.0810), (0.0002, 1.1225)])
def test_a_sea_reference_raises_the_exposure_factor_as_equation_2_9_says(sea, ratio):
    at_sea = physics.exposure_factor(0.1, 20, reference_roughness=sea)
    assert at_sea / physics.exposure_factor(0.1, 20) == approx(ratio, abs=1e-4)


@pytest.mark.parametrize(("speed", "a", "ag"), [(5, 0.881, 2.39), (20, 0.833, 2.39)])
def test_roughness_is_recovered_from_what_an_anemometer_of_table_a_0_2_records(speed, a, ag):
    true_sigma = 2.2 * 0.4 * speed / np.log(10 / 0.1)
    assert physics.roughness_from_sigma(speed, a * true_sigma, 10) == approx(0.1)
    assert physics.roughness_from_gust(speed, speed + ag * true_sigma, 10) == approx(0.1, rel=0.01)


# fmt: off
NORTH_SEA = [
    (103.3, 1.27, 1.21), (85.0, 1.25, 1.19), (29.1, 1.12, 1.10), (73.8, 1.23, 1.18),
    (59.2, 1.20, 1.16), (38.3, 1.15, 1.12), (27.6, 1.12, 1.09), (18.5, 1.07, 1.06),
    (15.0, 1.045, 1.04), (18.0, 1.07, 1.05), (10.0, 1.00, 1.00), (101.3, 1.27, 1.21),
    (57.0, 1.20, 1.16), (60.0, 1.21, 1.16), (45.0, 1.17, 1.14), (70.0, 1.22, 1.18),
    (50.0, 1.18, 1.15),
]
ZEELAND = [(17.0, 1.06, 1.05), (16.5, 1.06, 1.045), (26.5, 1.11, 1.09), (16.0, 1.055, 1.04)]
# fmt: on


def test_sea_reductions_match_both_station_tables_of_tr_188():
    height, wind, gust = np.array(NORTH_SEA + ZEELAND).T
    assert physics.sea_wind_reduction(height) == approx(wind, abs=0.006)
    assert physics.sea_gust_reduction(height) == approx(gust, abs=0.006)


def test_correction_restores_the_15_percent_of_shear_lost_over_land_only():
    land = np.array([1, 0.5, 0])
    assert physics.shear_corrected_speed(18.5, 10.0, land) == approx([20, 19.25, 18.5])


def test_direction_is_where_the_wind_comes_from():
    east, north = np.array([0, -1, 0, 1]), np.array([-1, 0, 1, 0])
    assert wind_from_direction(east, north) % 360 == approx([0, 90, 180, 270])


def test_heights_match_the_icao_standard_atmosphere():
    assert height_of_pressure(np.array([100129.0, 95461, 89875])) == approx(
        [100, 500, 1000], abs=0.1
    )


def test_the_quick_direction_is_that_of_numpy_within_a_thousandth_of_a_degree():
    angles = np.radians(np.arange(0, 360, 0.01))
    for speed in (1e-6, 1, 120):
        east, north = (np.float32(-speed * part(angles)) for part in (np.sin, np.cos))
        found = quick_wind_from_direction(east, north)
        assert np.abs((found - np.degrees(angles) + 180) % 360 - 180).max() < 0.001
        assert found.min() >= 0 and found.max() <= 360
    calm_and_unknown = np.float32([[0, np.nan, 1], [0, 1, np.nan]])
    expected = wind_from_direction(*calm_and_unknown)
    assert quick_wind_from_direction(*calm_and_unknown) == approx(expected, nan_ok=True)
