"""The data of the events in the `system` stream."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field

from opswind.alerts.areas.region_mask import Coverage
from opswind.publish.events.base import EventData
from opswind.store.faults import Part, Silent
from opswind.store.intake import Cause
from opswind.store.verification import CorrectionStatus

MOST_LISTED = 100


class QuarantineData(EventData):
    file: str
    reason: str
    path: str | None = Field(description="Where the file is kept, in the data directory.")


class JobFailureData(EventData):
    task: str
    reason: str


class CorrectionData(CorrectionStatus, EventData):
    pass


class FaultData(EventData):
    part: Part | Silent
    since: datetime
    cause: str
    name: str | None = Field(None, description="Of the subject, if that is a station or a site.")
    recovered: bool | None = Field(
        None, description="When it ends. False if it is only no longer watched."
    )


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


class IntakeData(EventData):
    dataset: str = Field(description="As named in `knmi.datasets`, or `notifications`.")
    cause: Cause | None = Field(description="Of the failure that began or ended.")
    message: str


class UncoveredPlace(BaseModel):
    kind: Literal["site", "region", "area"]
    id: str = Field(description="For the area of the whole grid, the rule that it cannot serve.")
    name: str
    coverage: Coverage


class CoverageData(EventData):
    source: str
    uncovered: int = Field(description="How many places; 0 once all are covered again.")
    places: list[UncoveredPlace] = Field(description=f"The first {MOST_LISTED} of them.")
