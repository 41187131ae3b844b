"""The shear gust in air that is not neutral, and how a gust's excess changes with height.

The three constants are fitted on the Cabauw mast, 1 to 15 May 2020, by validation/mast_gusts.py.
"""

import numpy as np

from opswind.physics.arrays import Array, Values
from opswind.physics.gusts import ALPHA
from opswind.physics.profiles import GRAVITY

DAMPING = 4.2
CONVECTION = 0.67
DECAY_HEIGHT = 590.0

MIXED_LAYER_DEPTH = 1000.0
TEMPERATURE_HEIGHTS = (2.0, 100.0, 200.0)
_DRY_LAPSE_RATE = 0.0098
_CALM = 0.5
_TOP_OF_MAST = 200.0
_STRONG_GUST, _STORM_GUST = 15.0, 20.0


def potential_temperature(temperature: Values, height: Values) -> Array:
    """What air of this temperature (K) and height (m) would have at the ground, K."""
    return np.asarray(temperature + _DRY_LAPSE_RATE * height)


def stability_gust(
    speed: Values,
    shear: Values,
    *,
    speed_10m: Values,
    theta_2m: Values,
    theta_100m: Values,
    theta_200m: Values,
    mixed_layer_depth: Values = MIXED_LAYER_DEPTH,
    damping: float = DAMPING,
    convection: float = CONVECTION,
) -> Array:
    """The hour's 3-second gust in any stability; equation 10 of WR 2017-01 in neutral air.

    Similarity theory gives σᵤ³ as a sum of u*³ and w*³. The shear stands for u*, and stable air
    divides u*² by 1 + damping·Ri, with Ri the bulk Richardson number. w*³ is the flux of buoyancy
    times the mixed layer's depth, and that flux goes with the wind and the warmth near the ground.
    It knows nothing of the downdraughts of showers.

    Args:
        speed: Hourly mean wind at the height wanted, m/s.
        shear: dU/dln(z) between 20 and 200 m, m/s. Negative shear adds nothing.
        speed_10m: Hourly mean wind at 10 m, m/s.
        theta_2m: Potential temperature, K, as are `theta_100m` and `theta_200m`.
        mixed_layer_depth: m.
    """
    buoyancy = GRAVITY / theta_2m
    richardson = buoyancy * (theta_200m - theta_2m) * 198 / np.maximum(speed_10m, _CALM) ** 2
    mechanical = ALPHA * np.maximum(shear, 0) / np.sqrt(1 + damping * np.maximum(richardson, 0))
    heating = buoyancy * np.maximum(theta_2m - theta_100m, 0) * speed_10m
    convective = convection**3 * heating * mixed_layer_depth
    return np.asarray(speed + np.cbrt(mechanical * mechanical * mechanical + convective))


def carried_gust(
    speed: Values,
    height: float,
    *,
    speed_10m: Values,
    gust_10m: Values,
    decay_height: float = DECAY_HEIGHT,
) -> Array:
    """The gust above 10 m: the wind there, plus the 10 m gust's excess over the 10 m wind.

    In ordinary wind the excess decays with height. In storms it does not (WR 2017-01, figure 9),
    so the decay fades out between 10 m gusts of 15 and 20 m/s. Nothing was measured above 200 m,
    so there it decays no further. Speeds are in m/s, heights in m.
    """
    lost = 1 - float(np.exp(-(min(height, _TOP_OF_MAST) - 10) / decay_height))
    ordinary = np.clip((_STORM_GUST - gust_10m) / (_STORM_GUST - _STRONG_GUST), 0, 1)
    return np.asarray(speed + (gust_10m - speed_10m) * (1 - lost * ordinary))
