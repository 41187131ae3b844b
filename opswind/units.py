"""Units of speed and time. Inside, speeds are m/s."""

from datetime import timedelta
from typing import Literal

HOUR = timedelta(hours=1)
HOUR_SECONDS, DAY_SECONDS = 3600, 86400

ROUNDING = 1e-4  # m/s. A float32 of 25.00 m/s has reached 90 km/h.

SpeedUnit = Literal["m/s", "km/h", "kn", "Bft"]

_METRES_PER_SECOND = {"m/s": 1.0, "km/h": 1 / 3.6, "kn": 1852 / 3600}
BEAUFORT_LOWER_LIMITS = (0.0, 0.3, 1.6, 3.4, 5.5, 8.0, 10.8, 13.9, 17.2, 20.8, 24.5, 28.5, 32.7)


def from_metres_per_second(speed: float, unit: SpeedUnit) -> float:
    if unit != "Bft":
        return speed / _METRES_PER_SECOND[unit]
    return max(sum(speed + ROUNDING >= limit for limit in BEAUFORT_LOWER_LIMITS) - 1, 0)


def to_metres_per_second(value: float, unit: SpeedUnit) -> float:
    """A speed in m/s. A Beaufort force stands for its lower limit."""
    if unit != "Bft":
        return value * _METRES_PER_SECOND[unit]
    if value not in range(len(BEAUFORT_LOWER_LIMITS)):
        raise ValueError(f"a Beaufort force is a whole number from 0 to 12, not {value:g}")
    return BEAUFORT_LOWER_LIMITS[int(value)]
