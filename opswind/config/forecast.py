"""Settings of the forecast product, and of its correction by observations."""

from typing import Annotated

from pydantic import Field, NonNegativeInt, PositiveFloat, field_validator

from opswind.config.section import Section, Slug

Height = Annotated[float, Field(ge=2, le=500)]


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

    @field_validator("heights")
    @classmethod
    def _rising(cls, heights: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(sorted(set(heights)))


class CorrectionSettings(Section):
    drive_warnings: bool = True
    max_age_minutes: PositiveFloat = 90.0
