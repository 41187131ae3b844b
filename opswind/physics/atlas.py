"""From a long model record to the quantities that KNMI WR 2017-01 and TR-351 map."""

from collections.abc import Sequence

import numpy as np

from opswind.physics.arrays import Array, Values
from opswind.physics.extremes import Gumbel, reduced_variate

STRONG_WIND = 9.0
"""m/s. Above it the profile counts as logarithmic (TR-351, section 3.2.2)."""
_OTHER_ERRORS = 7 * 0.1**2
_NEWTON_STEPS = 5


def seasonal_level(seasons: Sequence[Gumbel], years: float) -> Array:
    """The level that one month in so many years exceeds, whichever season that month is in.

    Van den Brink et al. (2017), KNMI WR 2017-01, equations 21 and 22 with months as blocks.

    Args:
        seasons: Fits to the monthly maxima of each season. The seasons are equally long.
        years: The return period, at least 1.
    """
    months = years * 12 / len(seasons)
    # The worst season alone gives too low a level, and from below Newton cannot overshoot.
    level = np.max([fit.location + fit.scale * reduced_variate(months) for fit in seasons], axis=0)
    for _ in range(_NEWTON_STEPS):
        chances, densities = zip(*(_tail(fit, level) for fit in seasons), strict=True)
        level += (sum(chances) - 1 / months) / sum(densities)
    return np.asarray(level)


def seasonal_level_error(
    seasons: Sequence[Gumbel], counts: Sequence[Values], level: Array
) -> Array:
    """The standard error of `seasonal_level`, from likelihood fits to `counts` maxima each."""
    densities = [_tail(fit, level)[1] for fit in seasons]
    variance = np.zeros_like(level)
    for fit, count, density in zip(seasons, counts, densities, strict=True):
        variate = (level - fit.location) / fit.scale
        # From the inverse of the Gumbel distribution's Fisher information.
        own = fit.scale**2 / count * (1 + 6 / np.pi**2 * (variate + 1 - np.euler_gamma) ** 2)
        variance += own * (density / sum(densities)) ** 2
    return np.sqrt(variance)


def _tail(fit: Gumbel, level: Array) -> tuple[Array, Array]:
    """The chance that a maximum exceeds the level, and the density there."""
    rate = np.exp((fit.location - level) / fit.scale)
    chance = -np.expm1(-rate)
    return chance, rate * (1 - chance) / fit.scale


def mean_wind_uncertainty(yearly_spread: Values, years: Values) -> Array:
    """The error of a long-term mean wind, m/s. It is larger along a coast.

    Geertsema and Van den Brink (2014), KNMI TR-351, equation 4.2. The natural variability
    is the record's own; the other seven errors are the report's 0.1 m/s each.

    Args:
        yearly_spread: Standard deviation of the yearly means, m/s.
    """
    return np.asarray(np.sqrt(yearly_spread**2 / years + _OTHER_ERRORS))


def effective_roughness(speed: Values, shear: Values, height: float) -> Array:
    """z₀ (m) of the logarithmic profile with this wind and shear (TR-351, section 3.2.2).

    Args:
        speed: Mean wind at `height`, m/s.
        shear: dU/dln(z) there, m/s. Where the wind does not rise, the result is missing.
    """
    return np.asarray(height * np.exp(-speed / np.where(shear > 0, shear, np.nan)))
