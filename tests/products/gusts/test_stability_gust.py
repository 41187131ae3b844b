import numpy as np
import pytest
from pytest import approx

from opswind.physics.stability import carried_gust, stability_gust
from tests.support.grib import gust, message, wind
from tests.support.inputs import methods, product_of

NEUTRAL, INVERSION, HEATED = 0.0, 5.0, -2.0


def over_grass(height, shear=2.0):
    return shear * np.log(height / 0.03)


def p1(warming, shear=2.0, heights=(2, 50, 100, 200, 300)):
    """A log profile, in air whose potential temperature rises by `warming` above 2 m."""
    winds = [wind(over_grass(z, shear), z) for z in (10, 50, 100, 200, 300)]
    air = [message("temperature", 285 - 0.0098 * z + warming * (z > 2), z) for z in heights]
    return b"".join(winds + air)


def at_10_m(product):
    return product.gust.values[0, 0, 0]


def test_in_neutral_air_the_gust_is_the_mean_wind_at_137_m_and_keeps_its_excess_aloft(tmp_path):
    product = product_of(tmp_path, p1(NEUTRAL, shear=3))
    assert methods(product) == ["stability", "carried", "carried", "carried"]
    expected = over_grass(13.7 * product.height.values, shear=3)
    assert product.gust.values[0, :, 0, 0] == approx(expected, abs=0.02)


def test_an_inversion_lowers_the_gust_and_heating_raises_it_but_not_equation_10(tmp_path):
    night, day = (product_of(tmp_path, p1(warming, shear=0.5)) for warming in (INVERSION, HEATED))
    assert at_10_m(night)[0] + 0.5 < over_grass(137, 0.5) < at_10_m(day)[0] - 0.5
    assert night.gust_shear.values == approx(day.gust_shear.values)


@pytest.mark.parametrize("warming", [-1, 1])
def test_in_a_storm_a_degree_hardly_matters(tmp_path, warming):
    product = product_of(tmp_path, p1(warming, shear=3.5))
    assert at_10_m(product) == approx(over_grass(137, 3.5), rel=0.03)


def test_a_deeper_mixed_layer_gives_higher_gusts(tmp_path):
    depth = [500, 1000, 2000, np.nan, 1000, 1000]
    deep = message("mixed_layer_depth", np.tile(depth, (4, 1)), 0)
    gusts = at_10_m(product_of(tmp_path, p1(HEATED, shear=0.5) + deep))
    assert gusts[0] < gusts[1] < gusts[2]
    assert gusts[3] == gusts[1] == at_10_m(product_of(tmp_path, p1(HEATED, shear=0.5)))[0]


def test_it_comes_after_the_models_gust_and_before_the_shear_gust(tmp_path):
    assert methods(product_of(tmp_path, p1(INVERSION), gust(20)))[0] == "model"
    assert methods(product_of(tmp_path, p1(INVERSION, heights=(2,))))[0] == "shear"


def test_a_calm_has_a_gust_and_float32_stays_float32():
    calm, theta = np.zeros(2, np.float32), np.float32([280, 290])
    air = {"theta_2m": theta, "theta_100m": theta[::-1], "theta_200m": theta[::-1]}
    result = stability_gust(calm, calm, speed_10m=calm, **air)
    assert (result.tolist(), result.dtype) == ([0, 0], np.float32)
    assert carried_gust(calm, 100, speed_10m=calm, gust_10m=calm).dtype == np.float32


def test_a_stronger_gust_at_10_m_is_never_a_weaker_one_aloft():
    gusts = np.linspace(8, 30, 100)
    aloft = carried_gust(12, 200, speed_10m=8, gust_10m=gusts)
    assert (np.diff(aloft) > 0).all()
    assert aloft[-1] == 12 + 22
