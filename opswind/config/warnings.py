"""Warning rules, with KNMI's gust criteria as the default."""

from typing import Annotated, Any, Generic, Literal, Self, TypeVar

from pydantic import Field, NonNegativeFloat, PositiveFloat, field_validator, model_validator

from opswind.config.forecast import Height
from opswind.config.section import Section, Slug
from opswind.units import SpeedUnit, to_metres_per_second

Variable = Literal["gust", "wind_speed"]
Probability = Annotated[float, Field(gt=0, le=1)]
T = TypeVar("T")


class ByLevel(Section, Generic[T]):
    """A table with a value for some levels, or one number for all."""

    yellow: T | None = None
    orange: T | None = None
    red: T | None = None

    def otherwise(self, default: T) -> list[T]:
        return [default if own is None else own for own in (self.yellow, self.orange, self.red)]

    @model_validator(mode="before")
    @classmethod
    def _one_for_all(cls, given: Any) -> Any:
        plain = isinstance(given, int | float | str)
        return dict.fromkeys(cls.model_fields, given) if plain else given


# Named, because settings are pickled.
class Probabilities(ByLevel[Probability]):
    pass


class Amounts(ByLevel[NonNegativeFloat]):
    pass


class Levels(Section):
    yellow: PositiveFloat | None = None
    orange: PositiveFloat | None = None
    red: PositiveFloat | None = None

    @property
    def thresholds(self) -> tuple[float | None, ...]:
        return self.yellow, self.orange, self.red

    def check_speeds(self, unit: SpeedUnit) -> None:
        for threshold in self.thresholds:
            if threshold is not None and to_metres_per_second(threshold, unit) > 70:
                raise ValueError(f"{threshold:g} {unit} would never warn: is the unit right?")

    @model_validator(mode="after")
    def _rising(self) -> Self:
        given = [threshold for threshold in self.thresholds if threshold is not None]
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
    surface: Literal["land", "sea"] | None = None
    regions: tuple[str, ...] = ()
    min_probability: Probabilities = Probabilities()
    min_area_km2: Amounts = Amounts()
    min_hours: Amounts = Amounts()
    max_lead_hours: Amounts = Amounts()

    @model_validator(mode="after")
    def _speeds(self) -> Self:
        self.check_speeds(self.unit)
        if self.coast_winter:
            self.coast_winter.check_speeds(self.unit)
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
