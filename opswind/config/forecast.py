"""Settings of the forecast product, and of its correction by observations."""

from typing import Annotated, Any, Literal

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, field_validator

from opswind.config.section import Section, Slug

Height = Annotated[float, Field(ge=2, le=500)]
Box = tuple[float, float, float, float]
"""West, south, east and north, in degrees."""


class SourceSettings(Section):
    """A name for the forecasts whose files match a pattern, and how long their runs are."""

    name: Slug
    pattern: str
    last_step_hours: NonNegativeInt | None = None
    late_hours: PositiveFloat | None = None
    """The age of its newest run at which the next is late."""


class ForecastSettings(Section):
    heights: tuple[Height, ...] = Field((10.0, 50.0, 100.0, 200.0), min_length=1, max_length=20)
    shear_correction: bool = False
    run_timeout_seconds: PositiveFloat = 120.0
    sources: tuple[SourceSettings, ...] = ()
    area: Box | Literal["places"] | None = None
    area_margin_km: NonNegativeFloat = 50.0

    @property
    def box(self) -> Box | None:
        assert self.area != "places", "see `with_area_as_box`"
        return self.area

    @field_validator("area", mode="before")
    @classmethod
    def _a_box(cls, area: Any) -> Any:
        match area:
            case None | "places":
                return area
            case [*sides] if len(sides) == 4 and all(isinstance(x, int | float) for x in sides):
                if -180 <= area[0] < area[2] <= 180 and -90 <= area[1] < area[3] <= 90:
                    return area
        raise ValueError('must be "places", or [west, south, east, north] in degrees')

    @field_validator("heights")
    @classmethod
    def _rising(cls, heights: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(sorted(set(heights)))


class CorrectionSettings(Section):
    drive_warnings: bool = True
    max_age_minutes: PositiveFloat = 90.0
