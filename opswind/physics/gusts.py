"""Gusts from mean wind, after Van den Brink et al. (2017), KNMI WR 2017-01."""

import math

import numpy as np

from opswind.physics.arrays import Array, Values

VON_KARMAN = 0.41  # This report's value; the others use 0.4.
SIGMA_OVER_FRICTION_VELOCITY = 2.2
ALPHA = 2.62


def log_shear(
    lower_speed: Values,
    upper_speed: Values,
    *,
    lower_height: float = 20.0,
    upper_height: float = 200.0,
) -> Array:
    """dU/dln(z) in m/s, from the mean wind (m/s) at two heights (m)."""
    return np.asarray((upper_speed - lower_speed) / math.log(upper_height / lower_height))


def shear_gust(speed: Values, shear: Values, *, alpha: float = ALPHA) -> Array:
    """Median of the highest 3-second gust in an hour, from the mean wind's shear (eq. 10).

    Holds in near-neutral air up to 200 m; on stable nights it is far too high.

    Args:
        speed: Hourly mean wind at the height wanted, m/s.
        shear: dU/dln(z), m/s. Negative shear adds nothing.
    """
    return np.asarray(speed + alpha * _positive(shear))


def tke_gust(speed: Values, tke: Values, *, normalised_gust: float = 2.9) -> Array:
    """The hour's 3-second gust from turbulent kinetic energy, in any stability (eq. 15).

    Args:
        speed: Hourly mean wind, m/s.
        tke: Turbulent kinetic energy at the same height, m²/s².
    """
    return np.asarray(speed + normalised_gust * np.sqrt(2 * _positive(tke)))


def roughness_gust(
    speed: Values, height: Values, roughness_length: Values, *, alpha: float = ALPHA
) -> Array:
    """The hour's 3-second gust over even terrain in neutral air (eq. 5).

    Args:
        speed: Hourly mean wind, m/s.
        height: Height of that wind, m. It must lie well above the roughness length.
        roughness_length: z₀, m.
    """
    return np.asarray(speed * (1 + alpha / np.log(height / roughness_length)))


def turbulence_intensity(speed: Values, shear: Values) -> Array:
    """σᵤ/U in neutral air (eq. 12). Missing in a calm.

    Args:
        speed: Mean wind at the height wanted, m/s.
        shear: dU/dln(z), m/s. Negative shear gives zero.
    """
    sigma = SIGMA_OVER_FRICTION_VELOCITY * VON_KARMAN * _positive(shear)
    blowing = np.greater(speed, 0)
    return np.asarray(sigma / (speed if blowing.all() else np.where(blowing, speed, np.nan)))


def _positive(values: Values) -> Array:
    """As `np.maximum(values, 0)`, which takes three times as long."""
    return np.asarray(np.clip(values, 0, np.inf))
