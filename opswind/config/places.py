"""The user's own sites and regions."""

from typing import Annotated, Any, Self

from pydantic import (
    Field,
    NonNegativeFloat,
    PrivateAttr,
    StringConstraints,
    field_validator,
    model_validator,
)

from opswind.config.section import ConfigPath, Section
from opswind.config.warnings import Levels, Probability, Variable
from opswind.units import SpeedUnit

Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)]
Label = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=40)]
_UNITS = {
    **dict.fromkeys(("m/s", "ms", "mps"), "m/s"),
    **dict.fromkeys(("km/h", "kmh", "kph", "km/u"), "km/h"),
    **dict.fromkeys(("kn", "kt", "kts", "knot", "knots"), "kn"),
    **dict.fromkeys(("bft", "beaufort"), "Bft"),
}


class Site(Levels):
    name: Name
    id: Name
    latitude: float = Field(ge=-90, le=90)
    longitude: float = Field(ge=-180, le=360)
    height: float = Field(10.0, ge=1, le=1000)
    unit: SpeedUnit
    variable: Variable = "gust"
    bearing: float | None = Field(None, ge=0, le=360)
    """Of a bridge or a runway. The thresholds then hold for the wind across it."""
    roughness_length: float | None = Field(None, ge=1e-5, le=3)
    coast_km: float | None = Field(None, ge=0, le=100)
    coast_bearing: float | None = Field(None, ge=0, le=360)
    """The direction in which the nearest open water lies, `coast_km` away."""
    min_probability: Probability | None = None
    min_hours: NonNegativeFloat = 0.0
    max_lead_hours: NonNegativeFloat | None = None
    window_hours: NonNegativeFloat = 1.0
    sensor: Name | None = None
    """The station that is its own anemometer."""
    hold_minutes: float = Field(10.0, ge=0, le=1440)
    max_age_seconds: float | None = Field(None, ge=1, le=86400)
    yellow_label: Label | None = None
    orange_label: Label | None = None
    red_label: Label | None = None

    @model_validator(mode="before")
    @classmethod
    def _one_name_will_do(cls, given: Any) -> Any:
        if not isinstance(given, dict) or not {"id", "name"} & given.keys():
            return given
        id = given.get("id", given.get("name"))
        return given | {"id": str(id), "name": str(given.get("name", id))}

    @field_validator("sensor", mode="before")
    @classmethod
    def _a_number_will_do(cls, sensor: Any) -> Any:
        return str(sensor) if type(sensor) is int else sensor

    @field_validator("unit", mode="before")
    @classmethod
    def _as_spelled(cls, unit: Any) -> Any:
        return _UNITS.get(str(unit).lower().replace(" ", ""), unit)

    @model_validator(mode="after")
    def _possible(self) -> Self:
        self.check_speeds(self.unit)
        if self.roughness_length and self.height < 5 * self.roughness_length:
            raise ValueError("height must be at least five times roughness_length")
        coast = self.coast_km, self.coast_bearing
        if coast != (None, None) and None in (*coast, self.roughness_length):
            raise ValueError("coast_km and coast_bearing need each other, and roughness_length")
        of_a_sensor = self.model_fields_set & {"hold_minutes", "max_age_seconds"}
        if of_a_sensor and not self.sensor:
            raise ValueError(f"{min(of_a_sensor)} needs sensor")
        return self


class RegionFile(Section):
    path: ConfigPath
    id_property: str | None = None
    name_property: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _just_a_path(cls, given: Any) -> Any:
        return given if isinstance(given, dict | RegionFile) else {"path": given}


class PlaceSettings(Section):
    sites: tuple[Site, ...] = ()
    site_files: tuple[ConfigPath, ...] = ()
    region_files: tuple[RegionFile, ...] = ()
    _as_read: bytes | None = PrivateAttr(None)
    """What the files held when the service started; see `alerts/places.py`."""
