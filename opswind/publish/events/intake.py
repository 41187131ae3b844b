"""The data of the `intake.*` events."""

from pydantic import Field

from opswind.publish.events.base import EventData
from opswind.store.intake import Cause


class IntakeData(EventData):
    dataset: str = Field(description="As named in `knmi.datasets`, or `notifications`.")
    cause: Cause | None = Field(description="Of the failure that began or ended.")
    message: str
