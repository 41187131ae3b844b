"""Warning rules, with KNMI's gust criteria as the default."""

from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, field_validator, model_validator

from opswind.config.forecast import Height
from opswind.config.section import Section, Slug
from opswind.units import SpeedUnit, to_metres_per_second

Variable = Literal["gust", "wind_speed"]


class Levels(Section):
    yellow: PositiveFloat | None = None
    orange: PositiveFloat | None = None
    red: PositiveFloat | None = None

    @property
    def limits(self) -> tuple[float | None, ...]:
        return self.yellow, self.orange, self.red

    @model_validator(mode="after")
    def _rising(self) -> Self:
        given = [limit for limit in self.limits if limit is not None]
        if not given:
            raise ValueError("give at least one of yellow, orange and red")
        if given != sorted(set(given)):
            raise ValueError("yellow, orange and red must rise in that order")
        return self


class Rule(Levels):
    name: Slug
    unit: SpeedUnit
    variable: Variable = "gust"
    height: Height = 10.0
    coast_winter: Levels | None = None

    @model_validator(mode="after")
    def _speeds(self) -> Self:
        for limit in self.limits + (self.coast_winter.limits if self.coast_winter else ()):
            if limit is not None and to_metres_per_second(limit, self.unit) > 70:
                raise ValueError(f"{limit:g} {self.unit} would never warn: is the unit right?")
        return self


KNMI_GUSTS = Rule(
    name="gust", unit="km/h", yellow=75, orange=100, coast_winter=Levels(yellow=90, orange=120)
)


class WarningSettings(Section):
    rules: tuple[Rule, ...] = (KNMI_GUSTS,)
    winter_months: frozenset[Annotated[int, Field(ge=1, le=12)]] = frozenset({11, 12, 1, 2, 3, 4})
    coast_km: NonNegativeFloat = 5.0
    neighbourhood_km: float = Field(5.0, ge=0, le=50)
    half_life_hours: float = Field(1.0, ge=0, le=48)
    release_fraction: float = Field(0.85, gt=0, le=1)
    hold_minutes: NonNegativeFloat = 120.0
    max_age_minutes: PositiveFloat = 60.0

    @field_validator("rules")
    @classmethod
    def _distinct(cls, rules: tuple[Rule, ...]) -> tuple[Rule, ...]:
        if len({rule.name for rule in rules}) < len(rules):
            raise ValueError("two rules have the same name")
        return rules
