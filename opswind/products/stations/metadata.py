"""Where the stations are and how high they measure: the shipped list, and the user's changes."""

import csv
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import cast

from opswind.config.stations import StationSettings, Surface
from opswind.readers.stations.records import station_id
from opswind.readers.tables import DATA


@dataclass(frozen=True)
class Station:
    id: str
    name: str
    latitude: float | None = None
    longitude: float | None = None
    sensor_height: float = 10.0
    surface: Surface = "land"
    reduced_from: float | None = None
    """The sensor height that KNMI assumes when it reduces this station's wind to 10 m."""
    sea_directions: tuple[float, float] | None = None
    """At the coast: wind from the first direction, clockwise to the second, is off the water."""


# Platforms that occur in old records only (WR 2009-02, table 3.3.1, which gives no positions).
_CLOSED = {
    id: Station(id, name, sensor_height=height, surface="sea", reduced_from=height)
    for id, name, height in [
        ("06253", "AUK-ALPHA", 103.3),
        ("06254", "Meetpost Noordwijk", 27.6),
        ("06255", "North Cormorant", 101.3),
    ]
}


class StationList(dict[str, Station]):
    """Stations by id. One that is not listed counts as inland, measuring at 10 m."""

    def __missing__(self, key: str) -> Station:
        return _CLOSED.get(key) or Station(key, key)


def load_stations(overrides: Mapping[str, StationSettings]) -> StationList:
    stations = StationList(_shipped())
    for spelling, changes in overrides.items():
        key = station_id(spelling)
        stations[key] = replace(stations[key], **changes.model_dump(exclude_none=True))
    return stations


@cache
def _shipped() -> dict[str, Station]:
    lines = (DATA / "stations.csv").read_text("utf-8").splitlines()
    return {
        row["station"]: Station(
            row["station"],
            row["name"],
            float(row["latitude"]),
            float(row["longitude"]),
            float(row["sensor_height"]),
            cast(Surface, row["surface"]),
            float(row["reduced_from"]) if row["reduced_from"] else None,
            _directions(row["sea_directions"]),
        )
        for row in csv.DictReader(line for line in lines if not line.startswith("#"))
    }


def _directions(text: str) -> tuple[float, float] | None:
    first, _, last = text.partition("-")
    return (float(first), float(last)) if text else None
