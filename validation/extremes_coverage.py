"""How often the 95% intervals of `opswind extremes` hold the truth, in simulated climates."""

import argparse

import numpy as np
from scipy import optimize, stats

from opswind.physics.tails import level_of, period_of
from opswind.products.extremes.methods import fit_record
from opswind.products.extremes.record import DAY_SECONDS, Record

PERIOD = 50
WINTER, SUMMER = stats.gumbel_r(21, 3.5), stats.gumbel_r(17, 2.5)
ANNUAL = {
    "gumbel": stats.gumbel_r(27, 3),
    "moments": stats.gumbel_r(27, 3),
    "squared": stats.gumbel_r(27**2, 170),
    "gev": stats.genextreme(0.1, 27, 3),  # SciPy's shape is −ξ.
}
STORMS, STORMS_A_YEAR = stats.genpareto(-0.1, 20, 3.5), 8


def true_level(method: str) -> float:
    if method == "pot":
        return STORMS.isf(1 / PERIOD / STORMS_A_YEAR)
    if method == "seasonal":
        return optimize.brentq(lambda x: 6 * (WINTER.sf(x) + SUMMER.sf(x)) - 1 / PERIOD, 20, 80)
    return ANNUAL[method].isf(1 / PERIOD) ** (0.5 if method == "squared" else 1)


def simulated(method: str, years: int, random: np.random.Generator) -> Record:
    """Daily values in whole m/s, as KNMI gives them, from the climate that the method assumes."""
    days = np.arange("1970", str(1970 + years), dtype="M8[D]")
    value = np.full(len(days), 5.0)
    if method == "pot":
        count = random.poisson(STORMS_A_YEAR * years)
        value[3 * random.choice(len(days) // 3, count, replace=False)] = STORMS.rvs(count, random)
    elif method == "seasonal":
        first = np.flatnonzero(days == days.astype("M8[M]"))
        summer = np.isin(np.arange(len(first)) % 12, range(3, 9))
        draws = [season.rvs(len(first), random) for season in (SUMMER, WINTER)]
        value[first] = np.where(summer, *draws)
    else:
        maxima = ANNUAL[method].rvs(years, random) ** (0.5 if method == "squared" else 1)
        value[days == days.astype("M8[Y]")] = maxima
    start = days.astype("M8[s]").astype(np.int64)
    return Record(start, np.full(len(days), DAY_SECONDS), value.round(), np.full(len(days), 270.0))


def coverage(method: str, years: int, trials: int) -> tuple[float, float]:
    """The share of records whose interval holds the 50-year level, and that level's period."""
    random, truth, held = np.random.default_rng(2017), true_level(method), []
    for _ in range(trials):
        tails = list(fit_record("", simulated(method, years, random), method).tails.values())
        level, period = level_of(tails, PERIOD), period_of(tails, truth)
        held.append((level.lower <= truth <= level.upper, period.lower <= PERIOD <= period.upper))
    return tuple(np.mean(held, axis=0))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=1000)
    trials = parser.parse_args().trials
    print("method    years  level  period")
    for method in (*ANNUAL, "seasonal", "pot"):
        for years in (20 if method == "gev" else 12, 35):
            level, period = coverage(method, years, trials)
            print(f"{method:9} {years:5} {level:6.1%} {period:7.1%}", flush=True)
