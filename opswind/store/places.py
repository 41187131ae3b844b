"""What each source's newest run says about the user's places, apart from their warnings."""

from datetime import datetime

from pydantic import BaseModel, TypeAdapter

from opswind.alerts.areas.region_mask import Coverage
from opswind.store.keys import key


class PlaceOutlooks(BaseModel):
    """Lists, not a record a site, so that thousands are read in milliseconds."""

    digest: str
    """Of the places. The lists of sites are in their order, and mean nothing for other places."""
    reference_time: datetime
    starts: list[datetime]
    ends: list[datetime]
    complete: bool
    region_coverage: dict[str, Coverage]
    site_coverage: list[Coverage]
    site_peaks: list[float | None]
    site_states: list[str]
    """A letter a step; see `alerts/sites/work_windows.py`."""


OUTLOOKS, OUTLOOK = key("place-outlooks"), TypeAdapter(PlaceOutlooks)
"""By source."""
REPORTED = key("place-coverage")
"""By source, a digest of the places last reported as not covered."""
CONFIGURED = key("warning-configuration")
"""A digest of the rules and places that the active warnings have been checked against."""
