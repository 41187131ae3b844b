"""The fields that every export holds."""

from opswind.physics.arrays import Array
from opswind.physics.profiles import wind_components
from opswind.products.netcdf.layout import VARIABLES, ProductVariable
from opswind.products.netcdf.reader import Step

FIELDS = {
    "eastward_wind": ProductVariable("wind towards true east", standard_name="eastward_wind"),
    "northward_wind": ProductVariable("wind towards true north", standard_name="northward_wind"),
    "wind_speed": VARIABLES["wind_speed"],
    "wind_from_direction": VARIABLES["wind_from_direction"],
    "gust": ProductVariable("best estimate of the gust"),
}


def fields_at(step: Step, height: float) -> dict[str, Array]:
    """Each of `FIELDS`, in that order, with NaN where it is missing."""
    speed, direction = step.field("wind_speed", height), step.field("wind_from_direction", height)
    values = *wind_components(speed, direction), speed, direction, step.field("gust", height)
    return dict(zip(FIELDS, values, strict=True))
