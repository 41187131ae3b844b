import numpy as np
import pytest
from scipy import stats

from opswind.physics.tail_fits import gev_tail, gumbel_tail, pareto_tail
from opswind.physics.tails import level_of, period_of
from validation.extremes_coverage import coverage

MAXIMA = stats.genextreme.rvs(0.1, 27, 3, size=40, random_state=1)
PEAKS = stats.genpareto.rvs(0.2, 20, 3, size=100, random_state=1)


@pytest.mark.parametrize(
    ("method", "years"),
    [("gumbel", 12), ("moments", 12), ("squared", 12), ("gev", 35), ("seasonal", 12), ("pot", 12)],
)
@pytest.mark.slow
def test_95_percent_intervals_hold_the_truth_92_to_98_percent_of_the_time(method, years):
    of_level, of_period = coverage(method, years, trials=400)
    assert 0.92 <= of_level <= 0.98
    assert 0.92 <= of_period <= 0.98


def test_gev_and_pareto_levels_are_scipys():
    gev = stats.genextreme.fit(MAXIMA, 0, loc=27, scale=3)
    expected = stats.genextreme.isf(1 / 50, *gev)
    assert level_of([gev_tail(MAXIMA)], 50).value == pytest.approx(expected, rel=1e-3)
    expected = stats.genpareto.isf(1 / 250, *stats.genpareto.fit(PEAKS, floc=20))
    assert level_of([pareto_tail(PEAKS, 20, 20)], 50).value == pytest.approx(expected, rel=1e-3)


def test_a_levels_period_is_the_period_of_that_level():
    seasons = [gumbel_tail(MAXIMA, per_year=6), gumbel_tail(MAXIMA - 2, per_year=6, seed=1)]
    single = gumbel_tail(MAXIMA, power=2), gev_tail(MAXIMA), pareto_tail(PEAKS, 20, 20)
    for tails in (seasons, *([tail] for tail in single)):
        level = level_of(tails, 25)
        assert period_of(tails, level.value).value == pytest.approx(25, rel=1e-4)
        assert period_of(tails, level.upper).lower == pytest.approx(25, rel=0.02)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_level_beyond_the_end_of_a_bounded_tail_never_comes():
    period = period_of([gev_tail(MAXIMA)], 120)
    assert period.value == period.upper == np.inf
