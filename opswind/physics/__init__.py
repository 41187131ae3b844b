"""Formulas on plain arrays, in SI units. The names in `__all__` are public."""

from opswind.physics.exposure import (
    exposure_factor,
    gust_exposure_factor,
    roughness_from_gust,
    roughness_from_sigma,
)
from opswind.physics.gusts import (
    log_shear,
    roughness_gust,
    shear_gust,
    tke_gust,
    turbulence_intensity,
)
from opswind.physics.profiles import shear_corrected_speed
from opswind.physics.sea import sea_gust_reduction, sea_wind_reduction

__all__ = [
    "exposure_factor",
    "gust_exposure_factor",
    "log_shear",
    "roughness_from_gust",
    "roughness_from_sigma",
    "roughness_gust",
    "sea_gust_reduction",
    "sea_wind_reduction",
    "shear_corrected_speed",
    "shear_gust",
    "tke_gust",
    "turbulence_intensity",
]
