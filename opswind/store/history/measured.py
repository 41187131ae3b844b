"""What a site's own anemometer has measured, from the observation archive."""

from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from opswind.alerts.places import SiteRow
from opswind.physics.sites import crosswind_share
from opswind.store.archive import Archive
from opswind.store.data_dir import DataDir

_LONGEST = timedelta(hours=1)


class Record(NamedTuple):
    start: datetime
    end: datetime
    value: float
    """m/s, of what the site's thresholds hold for."""
    quality: str


def measured_records(
    folders: DataDir, site: SiteRow, span: tuple[datetime, datetime], *, patience: float = 5.0
) -> list[Record]:
    """Those that overlap the period, and are of an hour or less."""
    if not site.sensor or not folders.archive.exists():
        return []
    archive = Archive(folders.archive, patience=patience)
    records = archive.records(site.sensor, span[0], span[1] + _LONGEST)
    values = records[site.variable].to_numpy(float)
    if site.bearing is not None:
        direction = records["wind_from_direction"].to_numpy()
        values = values * np.nan_to_num(crosswind_share(direction, direction, site.bearing), nan=1)
    columns = records["time"].dt.to_pydatetime(), records["interval"], values, records["quality"]
    found = (
        Record(end - timedelta(seconds=seconds), end, round(float(value), 2), quality)
        for end, seconds, value, quality in zip(*columns, strict=True)
        if np.isfinite(value)
    )
    return [own for own in found if own.start < span[1] and own.end - own.start <= _LONGEST]
