"""Fitting a tail to maxima or peaks, with draws from which its intervals follow.

The draws are seeded, so the same record always gives the same interval.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.optimize import minimize

from opswind.physics.design import moments_gumbel
from opswind.physics.extremes import Floats, Gumbel, fit_gumbel
from opswind.physics.tails import Tail, log_exceedances

# Below −0.5 the likelihood has no regular maximum, and above 0.5 wind would have no variance.
LARGEST_SHAPE = 0.5
_DRAWS = 4000
_PROPOSAL_FREEDOM = 5

_Likelihood = Callable[[Floats], Floats]


def gumbel_tail(
    maxima: Floats, *, per_year: float = 1, power: float = 1, moments: bool = False, seed: int = 0
) -> Tail:
    """Gumbel by likelihood or by V-157's moments, on the maxima to some power (WR 2009-02, §5.3).

    Either fit errs by a number of scales whose distribution depends on the record's length alone.
    That is simulated, so the interval is exact. Tails that will be summed need different seeds.
    """
    fit = _fit(maxima**power, moments)
    errors = _standard_fits(len(maxima), moments, seed)
    scale = fit.scale / np.append(1, errors.scale)
    location = fit.location - scale * np.append(0, errors.location)
    return Tail(location, scale, np.zeros(1), np.array([per_year]), power=power)


def _fit(maxima: Floats, moments: bool) -> Gumbel:
    if moments:
        return moments_gumbel(maxima.mean(axis=-1), maxima.std(axis=-1), maxima.shape[-1])
    return fit_gumbel(maxima)


@lru_cache(maxsize=64)
def _standard_fits(count: int, moments: bool, seed: int) -> Gumbel:
    return _fit(np.random.default_rng(seed).gumbel(size=(_DRAWS, count)), moments)


def gev_tail(maxima: Floats, *, per_year: float = 1) -> Tail:
    """The generalised extreme value distribution by likelihood (WR 2017-01, eq. 20)."""
    start = fit_gumbel(maxima)
    values = (maxima - start.location) / start.scale

    def likelihood(parameters: Floats) -> Floats:
        location, log_scale, shape = parameters[..., None]
        logs = log_exceedances((values - location) / np.exp(log_scale), shape)
        return np.asarray(((1 + shape) * logs - np.exp(logs) - log_scale).sum(axis=-1))

    location, log_scale, shape = _estimate_and_draws(likelihood, 3, len(values))
    scale = start.scale * np.exp(log_scale)
    return Tail(start.location + start.scale * location, scale, shape, np.array([per_year]))


def pareto_tail(peaks: Floats, threshold: float, years: float) -> Tail:
    """The generalised Pareto distribution of the peaks of `years` of observed time."""
    unit = (peaks - threshold).mean()
    values = (peaks - threshold) / unit

    def likelihood(parameters: Floats) -> Floats:
        log_scale, shape = parameters[..., None]
        logs = log_exceedances(values / np.exp(log_scale), shape)
        return np.asarray(((1 + shape) * logs - log_scale).sum(axis=-1))

    log_scale, shape = _estimate_and_draws(likelihood, 2, len(values))
    storms = np.append(len(peaks), np.random.default_rng(1).gamma(len(peaks) + 0.5, size=_DRAWS))
    return Tail(
        np.array([threshold]), unit * np.exp(log_scale), shape, storms / years, of_blocks=False
    )


def _estimate_and_draws(likelihood: _Likelihood, size: int, count: int) -> Floats:
    """The most likely parameters, then draws in proportion to their likelihood.

    The parameters are those of standardised data, so they lie near zero; the shape is the last.
    The draws are importance samples from a t distribution, which a first round puts in place.
    """

    def possible(parameters: Floats) -> Floats:
        with np.errstate(invalid="ignore", over="ignore"):
            value = likelihood(parameters)
        return np.where(np.isfinite(value) & (abs(parameters[-1]) <= LARGEST_SHAPE), value, -1e300)

    simplex = np.vstack([np.zeros(size), 0.1 * np.eye(size)])
    options = {"initial_simplex": simplex, "xatol": 1e-4, "fatol": 1e-6}
    best = minimize(lambda p: -possible(p), simplex[0], method="Nelder-Mead", options=options).x
    random = np.random.default_rng(0)
    centre, root = best, np.eye(size) * 1.5 / np.sqrt(count)
    for number in (_DRAWS // 4, _DRAWS):
        steps = random.normal(size=(size, number))
        steps /= np.sqrt(random.chisquare(_PROPOSAL_FREEDOM, number) / _PROPOSAL_FREEDOM)
        draws = centre[:, None] + root @ steps
        distance = np.log1p((steps**2).sum(axis=0) / _PROPOSAL_FREEDOM)
        logs = possible(draws) + (_PROPOSAL_FREEDOM + size) / 2 * distance
        weights = np.exp(logs - logs.max())
        weights /= weights.sum()
        centre = draws @ weights
        spread = np.cov(draws, aweights=weights, ddof=0) + np.eye(size) * 0.01 / count
        root = np.linalg.cholesky(spread)
    chosen = np.searchsorted(np.cumsum(weights), (np.arange(_DRAWS) + 0.5) / _DRAWS)
    return np.column_stack([best, draws[:, chosen]])
