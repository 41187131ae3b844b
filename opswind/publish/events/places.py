"""The event that names the places which a source's forecast does not cover."""

from typing import Literal

from pydantic import BaseModel, Field

from opswind.alerts.areas.region_mask import Coverage
from opswind.publish.events.base import EventData

MOST_LISTED = 100


class UncoveredPlace(BaseModel):
    kind: Literal["site", "region"]
    id: str
    name: str
    coverage: Coverage


class CoverageData(EventData):
    source: str
    uncovered: int = Field(description="How many places; 0 once all are covered again.")
    places: list[UncoveredPlace] = Field(description=f"The first {MOST_LISTED} of them.")
