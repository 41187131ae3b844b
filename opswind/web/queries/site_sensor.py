"""What a site's own anemometer reads now, and what it has measured."""

from datetime import UTC, datetime, timedelta
from typing import Self

import numpy as np
from pydantic import BaseModel, Field

from opswind.alerts.places import SiteRow
from opswind.alerts.thresholds import Level, level_of
from opswind.store.database import ArchiveFault
from opswind.store.history.measured import measured_records
from opswind.store.present import SensorStatus
from opswind.store.store import Store

_SHOWN = timedelta(hours=12)
_MOST_RECORDS = 1440


class SensorReading(BaseModel):
    """Speeds are in m/s, as measured."""

    station: str
    silent: bool = Field(description="No recent reading can show a calm; the forecast stands in.")
    unusable: bool = Field(
        description="Silent though samples come: they are frozen, or too slow to give a gust."
    )
    level: Level | None = Field(description="By the sensor alone; null if that is unknown.")
    time: datetime | None = Field(description="Of the newest sample.")
    value: float | None = Field(description="What the thresholds hold for. Null while silent.")
    highest: float | None = Field(description="Of `value`, in the last 10 minutes.")
    gust: float | None = None
    wind_speed: float | None = Field(None, description="The mean of the last 10 minutes.")
    wind_from_direction: float | None = None
    refusal: str | None = Field(description="Why a sample was last refused.")

    @classmethod
    def of(cls, site: SiteRow, status: SensorStatus, now: datetime) -> Self:
        newest, refusal = status.state.newest, status.state.refusal
        age = now.timestamp() - newest.time if newest else np.inf
        return cls(
            station=str(site.sensor),
            silent=status.silent,
            unusable=status.silent and age <= status.watch.max_age,
            level=level_of(status.rank),
            time=newest and datetime.fromtimestamp(newest.time, UTC),
            value=None if status.silent else status.watch.value,
            highest=None if status.silent else max(status.watch.highest.values()),
            gust=newest and newest.gust,
            wind_speed=newest and newest.mean,
            wind_from_direction=newest and newest.directions and newest.directions[1],
            refusal=refusal and refusal[1],
        )


class Measured(BaseModel):
    time: datetime = Field(description="The end of the interval.")
    interval: int = Field(description="s")
    value: float = Field(description="m/s, of what the thresholds hold for.")


def measured_series(store: Store, site: SiteRow, now: datetime) -> list[Measured]:
    """Empty while the archive cannot be read: the site's level must still be served."""
    try:
        records = measured_records(store.folders, site, (now - _SHOWN, now), patience=0.2)
    except ArchiveFault:
        return []
    return [
        Measured(time=end, interval=(end - start).seconds, value=value)
        for start, end, value, _ in records[-_MOST_RECORDS:]
        if end <= now
    ]
