"""Formulas on plain arrays, in SI units. The names in `__all__` are public."""

from opswind.physics.exposure import (
    exposure_factor,
    gust_exposure_factor,
    roughness_from_gust,
    roughness_from_sigma,
)
from opswind.physics.extremes import fit_gumbel, return_level
from opswind.physics.fetch import internal_boundary_layer_height
from opswind.physics.gusts import (
    log_shear,
    roughness_gust,
    shear_gust,
    tke_gust,
    turbulence_intensity,
)
from opswind.physics.profiles import shear_corrected_speed
from opswind.physics.sea import charnock_roughness, sea_gust_reduction, sea_wind_reduction
from opswind.physics.stability import stability_gust

__all__ = [
    "charnock_roughness",
    "exposure_factor",
    "fit_gumbel",
    "gust_exposure_factor",
    "internal_boundary_layer_height",
    "log_shear",
    "return_level",
    "roughness_from_gust",
    "roughness_from_sigma",
    "roughness_gust",
    "sea_gust_reduction",
    "sea_wind_reduction",
    "shear_corrected_speed",
    "shear_gust",
    "stability_gust",
    "tke_gust",
    "turbulence_intensity",
]
