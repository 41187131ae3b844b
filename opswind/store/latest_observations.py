"""Each station's newest record."""

from datetime import datetime

from pydantic import BaseModel, Field, TypeAdapter

from opswind.alerts.thresholds import Level
from opswind.products.extremes.return_periods import Rarity
from opswind.store.keys import key


class Observation(BaseModel):
    """Speeds are in m/s; null is missing."""

    station: str
    name: str
    latitude: float | None
    longitude: float | None
    time: datetime = Field(description="The end of the interval.")
    interval: int = Field(description="s")
    sensor_height: float
    wind_speed: float | None = Field(description="At the sensor, as is `gust`.")
    wind_from_direction: float | None
    gust: float | None
    wind_speed_10m: float | None
    gust_10m: float | None
    exposure_factor: float | None
    exposure_method: str = Field(
        description="`sigma`, `gustiness` or `hourly`; `default` if no table has the sector."
    )
    potential_wind: float | None
    potential_gust: float | None
    level: Level | None = Field(description="Of this record alone, without hysteresis.")
    quality: str = Field(description="`ok`, or the quality flags of this record, joined by `+`.")
    revision: int = Field(0, description="How often this record has been corrected.")
    rarity: Rarity | None = Field(None, description="Of `gust_10m`, if valid and not everyday.")


LATEST = key("stations")
OBSERVATION = TypeAdapter(Observation)
