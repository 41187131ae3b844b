import numpy as np
import pytest
from scipy import stats

from opswind.physics.extremes import fit_gumbel, return_level


def test_each_cell_of_a_grid_with_gaps_gets_the_fit_that_scipy_gives_it():
    random = np.random.default_rng(1)
    maxima = random.gumbel(28, 3, (4, 35, 600))
    maxima[random.random(maxima.shape) < 0.2] = np.nan
    maxima[0, 0, 0] = 900  # An outlier on either side must not throw the solver.
    maxima[1, 0, 1] = -900

    fit = fit_gumbel(maxima, axis=1)

    for row, column in [(0, 0), (1, 1), (2, 300), (3, 599)]:
        record = maxima[row, :, column]
        expected = stats.gumbel_r.fit(record[~np.isnan(record)])
        assert (fit.location[row, column], fit.scale[row, column]) == pytest.approx(expected)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("record", [[], [np.nan] * 4, [20, 20, 20], [20, 25, np.nan]])
def test_a_record_that_is_empty_short_or_flat_has_no_fit(record):
    assert np.isnan(fit_gumbel(record, min_count=3)).all()


def test_levels_are_the_quantiles_of_the_fitted_distribution():
    fit = fit_gumbel([24, 31, 27, 29, 35, 26])
    assert return_level(fit, 50) == pytest.approx(stats.gumbel_r.isf(1 / 50, *fit))
