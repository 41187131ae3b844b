"""The fields that every export holds."""

from opswind.physics.arrays import Array
from opswind.physics.components import wind_components
from opswind.products.netcdf.layout import VARIABLES, Variable
from opswind.products.netcdf.reader import Frame

FIELDS = {
    "eastward_wind": Variable("wind towards true east", standard_name="eastward_wind"),
    "northward_wind": Variable("wind towards true north", standard_name="northward_wind"),
    "wind_speed": VARIABLES["wind_speed"],
    "wind_from_direction": VARIABLES["wind_from_direction"],
    "gust": Variable("best estimate of the gust"),
}


def fields_at(frame: Frame, height: float) -> dict[str, Array]:
    """Each of `FIELDS`, in that order, with NaN where it is missing."""
    speed, direction = frame.field("wind_speed", height), frame.field("wind_from_direction", height)
    values = *wind_components(speed, direction), speed, direction, frame.field("gust", height)
    return dict(zip(FIELDS, values, strict=True))
