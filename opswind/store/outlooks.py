"""The outlooks from each source's newest run, apart from the levels, which its warnings have."""

from datetime import datetime

from pydantic import BaseModel, TypeAdapter

from opswind.alerts.areas.region_mask import Coverage
from opswind.products.verification.forecast_at_stations import Packed
from opswind.store.keys import key
from opswind.store.transaction import Reader, Transaction


class RunOutlooks(BaseModel):
    """Lists, not a record a site, so that thousands are read in milliseconds.

    States have a letter for each interval; see `alerts/forecast/states.py`.
    """

    digest: str
    """Of the places. The lists of sites are in their order, and mean nothing for other places."""
    reference_time: datetime
    starts: list[datetime]
    ends: list[datetime]
    area_coverage: dict[str, Coverage] = {}
    area_states: dict[str, str] = {}
    """By rule, for the whole grid."""
    region_coverage: dict[str, Coverage] = {}
    region_states: dict[str, dict[str, str]] = {}
    """By region and rule."""
    site_coverage: list[Coverage]
    site_peaks: list[float | None]
    site_states: list[str]


class SiteWinds(BaseModel):
    """What each site's thresholds hold for. It lies apart, as only the metrics read it."""

    digest: str
    edges: list[datetime]
    speeds: Packed
    """By interval, then by site."""


SITE_WINDS, SITE_WIND = key("site-winds"), TypeAdapter(SiteWinds)
OUTLOOKS, OUTLOOK = key("place-outlooks"), TypeAdapter(RunOutlooks)
"""By source."""

REPORTED = key("place-coverage")
"""By source, a digest of the places last reported as not covered."""

CONFIGURED = key("warning-configuration")
"""A digest of the rules and places that the active warnings have been checked against."""

_DUE = key("outlooks-due")


def set_due(transaction: Transaction, source: str, time: datetime | None) -> None:
    """When a source's run must be evaluated again, though no file has come."""
    if time:
        transaction.write("ZADD", _DUE, time.timestamp(), source)
    else:
        transaction.write("ZREM", _DUE, source)


def due_sources(reader: Reader, now: datetime) -> list[str]:
    return list(reader.raw(_DUE).zrangebyscore(_DUE, "-inf", now.timestamp()))
