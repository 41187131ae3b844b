"""The event that says that a station's exposure has shifted."""

from datetime import datetime

from pydantic import BaseModel, Field

from opswind.publish.events.base import EventData


class SectorShift(BaseModel):
    season: str
    sector: int
    method: str
    before: float = Field(description="The exposure factor of a 10 m mast there, as is `after`.")
    after: float
    samples: int = Field(description="Records behind `after`.")
    days: int = Field(description="On how many days they fell.")


class ExposureShiftData(EventData):
    station: str
    name: str
    start: datetime = Field(description="Of the period that differs; it ends at `data_time`.")
    sectors: list[SectorShift]
