"""The events: CloudEvents 1.0 whose `data` is typed, and whose `type` ends in a version."""

from datetime import UTC, datetime
from typing import Generic, Literal, TypeVar

from pydantic import BaseModel, Field

from opswind.alerts.thresholds import LEVELS
from opswind.alerts.warning import WindWarning
from opswind.config.settings import Mode
from opswind.identity import content_id
from opswind.store.keys import Stream
from opswind.store.latest_observations import Observation
from opswind.store.runs import RunSummary

_STREAM_OF: dict[str, Stream] = {
    "warning": "warnings",
    "forecast": "forecasts",
    "observation": "observations",
}


class EventData(BaseModel):
    """What every event says about where it came from."""

    data_time: datetime = Field(description="Of the record, or the run's reference time.")
    arrival_time: datetime = Field(description="When its input reached the service.")
    method: str
    mode: Mode = Field(description="Only `live` describes the real present.")


class WarningData(WindWarning, EventData):
    pass


class ObservationData(Observation, EventData):
    pass


class RunData(RunSummary, EventData):
    pass


Data = TypeVar("Data", bound=EventData)


class Event(BaseModel, Generic[Data]):
    specversion: Literal["1.0"] = "1.0"
    id: str = Field(description="Follows from the content: a repeat has the same id.")
    source: str = "urn:opswind"
    type: str
    subject: str
    time: datetime = Field(description="When the event was made, on the wall clock.")
    datacontenttype: Literal["application/json"] = "application/json"
    data: Data

    @property
    def stream(self) -> Stream:
        return stream_of(self.type)

    def to_json(self) -> str:
        return self.model_dump_json()


def stream_of(type: str) -> Stream:
    return _STREAM_OF.get(type.partition(".")[2].partition(".")[0], "system")


def event(name: str, subject: str, data: Data, *identity: object) -> Event[Data]:
    """An event of type `opswind.<name>.v1`, with an id from name, subject and identity."""
    id, now = content_id(name, subject, *identity), datetime.now(UTC)
    return Event(id=id, type=f"opswind.{name}.v1", subject=subject, time=now, data=data)


def warning_event(
    warning: WindWarning, data_time: datetime, arrival_time: datetime, mode: Mode
) -> Event[WarningData]:
    data = WarningData(**vars(warning), data_time=data_time, arrival_time=arrival_time, mode=mode)
    identity = warning.id, warning.revision, warning.level, warning.reason
    return event(f"warning.{warning.status}", warning.subject, data, *identity)


def issue_ids(warning: WindWarning) -> list[str]:
    """The ids that the first event of a warning with this id can have had."""
    first = "warning.issued", warning.subject, warning.id, 1
    return [content_id(*first, level, "exceeded") for level in LEVELS[1:]]
