"""What the demo feeds, and in which order: the four hours up to the present."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path

from opswind.config.forecast import SourceSettings
from opswind.demo.forecasts import write_arome, write_p1
from opswind.demo.sensor import LOGGER_FILE, append_samples
from opswind.demo.stations import INTERVAL, write_ten_minute
from opswind.demo.storm import Storm
from opswind.units import HOUR

_LAST_STEP = 20
_KNMI = SourceSettings(name="knmi-cy43-p1", pattern="HA43_N20_*", last_step_hours=_LAST_STEP)
_AROME = SourceSettings(name="arome", pattern="arome_*")
SOURCES = _KNMI, _AROME


@dataclass(frozen=True)
class Delivery:
    time: datetime
    source: str | None
    """Of a forecast run. None for station records."""
    write: Callable[[Path], object]
    """Writes the files, given the inbox."""


def timeline(now: datetime) -> list[Delivery]:
    """In order of data time. It ends at the storm's height, with no record after `now`."""
    hour = now.replace(minute=0, second=0, microsecond=0)
    storm, first = Storm(hour - 6 * HOUR), hour - 4 * HOUR
    times = (first + index * INTERVAL for index in range((now - first) // INTERVAL + 1))
    deliveries = [Delivery(time, None, partial(_measure, storm, time)) for time in times]
    for run in (first + index * HOUR for index in range(4)):
        write = partial(write_p1, storm=storm, run=run, size=156, last_step=_LAST_STEP)
        deliveries.append(Delivery(run, _KNMI.name, write))
    run = first + 2 * HOUR
    with_tke = partial(write_arome, storm=storm, run=run, size=100, last_step=14)
    deliveries.append(Delivery(run, _AROME.name, with_tke))
    return sorted(deliveries, key=lambda delivery: delivery.time)


def _measure(storm: Storm, time: datetime, inbox: Path) -> None:
    append_samples(inbox.with_name(LOGGER_FILE), storm, time)
    write_ten_minute(inbox, storm, time)
