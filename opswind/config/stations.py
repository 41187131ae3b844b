"""The user's corrections and additions to the station list."""

from typing import Annotated, Literal

from pydantic import Field

from opswind.config.section import Section

Surface = Literal["land", "coast", "sea"]
_Direction = Annotated[float, Field(ge=0, le=360)]


class StationSettings(Section):
    """What is left out keeps its value from the shipped list."""

    name: str | None = None
    latitude: float | None = Field(None, ge=-90, le=90)
    longitude: float | None = Field(None, ge=-180, le=180)
    sensor_height: float | None = Field(None, ge=1, le=500)
    surface: Surface | None = None
    sea_directions: tuple[_Direction, _Direction] | None = None
