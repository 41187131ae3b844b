"""Against scipy's logistic distribution, and the definition of the CRPS."""

import numpy as np
import pytest
from scipy import integrate, stats

from opswind.physics.distribution import Distribution


def by_scipy(median, deviation):
    return stats.logistic(median, deviation / stats.logistic.std())


def test_probabilities_and_quantiles_are_scipys():
    own, other = Distribution(np.array([18.0]), np.array([2.5])), by_scipy(18, 2.5)
    thresholds = np.array([5, 18, 20.8, 40, np.inf])
    np.testing.assert_allclose(own.probability(thresholds), other.sf(thresholds), atol=1e-9)
    np.testing.assert_allclose(np.ravel(own.interval), other.interval(0.8))


def test_no_speed_is_below_zero():
    assert Distribution(np.array([0.5]), np.array([1.5])).interval[0] == 0


@pytest.mark.parametrize(("median", "observed"), [(18, 23), (18, 2), (0.5, 0), (0.5, 3)])
def test_the_crps_is_the_integral_that_defines_it(median, observed):
    cdf = by_scipy(median, 2).cdf
    below = integrate.quad(lambda speed: cdf(speed) ** 2, 0, observed)[0]
    above = integrate.quad(lambda speed: (1 - cdf(speed)) ** 2, observed, 99)[0]
    found = Distribution(np.array([median]), np.array([2.0])).crps(np.array([observed]))
    assert found[0] == pytest.approx(below + above)
