"""From station files to each station's record, and going on past those that are too short."""

import logging
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd

from opswind.config.settings import Settings
from opswind.errors import InputError
from opswind.products.exposure.table import exposure_for
from opswind.products.extremes.methods import Unfit
from opswind.products.extremes.record import COLUMNS, Record, station_records
from opswind.products.quality_control.flags import OK
from opswind.products.stations.load import load_flagged_records
from opswind.products.stations.metadata import load_stations
from opswind.products.stations.wind import station_wind
from opswind.readers.stations.records import epoch_seconds
from opswind.units import DAY_SECONDS

_Result = TypeVar("_Result")
_MOST_NAMED = 3
log = logging.getLogger(__name__)


def load_records(paths: list[Path], settings: Settings, variable: str) -> dict[str, Record]:
    stations = load_stations(settings.stations)
    checked = load_flagged_records(paths, settings, stations)
    exposure = exposure_for(checked, settings, stations)
    if "wind_speed_max" in checked:
        daily = checked["interval"] == DAY_SECONDS
        checked["wind_speed"] = checked["wind_speed"].mask(daily, checked["wind_speed_max"])
    records: dict[str, Record] = {}
    for _, rows in checked.groupby("station", observed=True):  # One at a time, to spare memory.
        wind = station_wind(rows, stations, exposure)
        for station, record in station_records(wind, variable):
            records[station] = record
            _name_flagged_maxima(station, record, wind[wind["quality"] != OK], COLUMNS[variable])
    return records


def _name_flagged_maxima(station: str, record: Record, flagged: pd.DataFrame, column: str) -> None:
    """A flag on a real storm would lower every level, so the user should see those that matter."""
    highest = dict(zip(*record.complete("Y").maxima("Y"), strict=True))
    years = (epoch_seconds(flagged["time"]) - 1).astype("M8[s]").astype("M8[Y]")
    above = flagged[flagged[column] > np.array([highest.get(year, np.inf) for year in years])]
    if len(above):
        named = [
            f"{row[column]:.1f} m/s at {row['time']:%Y-%m-%dT%H:%MZ} ({row['quality']})"
            for _, row in above.nlargest(_MOST_NAMED, column).iterrows()
        ]
        more = f" and {len(above) - len(named)} more" if len(above) > len(named) else ""
        text = ", ".join(named) + more
        log.warning("%s: flagged, so left out, though above the year's maximum: %s", station, text)


def for_each(
    records: Mapping[str, Record], paths: list[Path], fit: Callable[[str, Record], list[_Result]]
) -> list[_Result]:
    """All that `fit` gives. Stations that it refuses are named, and if that is all, it fails."""
    results, refused = [], {}
    for station, record in records.items():
        try:
            results += fit(station, record)
        except Unfit as cause:
            refused[station] = str(cause)
    if not results:
        best = max(refused, key=lambda station: records[station].observed_years)
        others = f" (the longest of {len(refused)} records)" if len(refused) > 1 else ""
        files = paths[0] if len(paths) == 1 else f"{paths[0]} and the rest"
        raise InputError(files, f"station {best}{others}: {refused[best]}")
    for reason in dict.fromkeys(refused.values()):
        names = ", ".join(station for station in refused if refused[station] == reason)
        log.warning("%s: left out: %s", names, reason)
    return results
