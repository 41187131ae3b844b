"""Checking a configuration and the files that it names: to start, to reload, or just to know."""

import difflib
import os
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

import shapely

from opswind.alerts.extent import with_area_as_box
from opswind.alerts.places import places_of, with_places_read
from opswind.config.loggers import options_for
from opswind.config.settings import Settings
from opswind.config.sinks import CAP, Filters
from opswind.errors import ConfigError
from opswind.products.exposure.table import read_table
from opswind.products.extremes.return_periods import return_levels
from opswind.products.stations.metadata import load_stations
from opswind.publish.messages.address import Address
from opswind.readers.grib.file_names import is_own_name
from opswind.readers.stations.logger.growing import GrowingTable
from opswind.readers.stations.records import station_id
from opswind.readers.text import decode

# Western Europe with its coordinates swapped is the Arabian Sea and the Horn of Africa.
_LATITUDES, _LONGITUDES = (43, 72), (-11, 20)
_TRIED_BYTES, _LONGEST_HEADER = 65_536, 5


def checked(settings: Settings) -> Settings:
    """The settings with their places read. Raises if they cannot be used."""
    return_levels(settings.climate)  # Later, a bad table is only logged, and stops no warning.
    with_area_as_box(settings)
    if settings.exposure.table:
        read_table(settings.exposure.table)
    for name, recipient in settings.sinks.notify.items():
        for index, url in enumerate(recipient.urls):
            try:
                Address(url, recipient.timeout_seconds)
            except ValueError as error:
                raise ConfigError(f"sinks.notify.{name}.urls[{index}]: {error}") from None
    return with_places_read(settings)


def doubts(settings: Settings) -> Iterator[str]:
    """What the service can run with, and is most likely a mistake that costs warnings."""
    sites, top = places_of(settings).sites, settings.forecast.heights[-1]
    if high := [site.id for site in sites if site.height > top]:
        yield (
            f"{len(high)} sites, such as {high[0]!r}, lie above {top:g} m and get no forecast: "
            "add to forecast.heights"
        )
    if 2 * len(sites) > settings.retention.stream_length:
        yield (
            f"one storm at {len(sites)} sites can push unread warnings out of their stream: "
            "raise retention.stream_length"
        )
    if swapped := list(_swapped(settings)):
        yield swapped[0] + (f"; so do {len(swapped) - 1} more" if swapped[1:] else "")
    yield from _unknown_subjects(settings)
    for index, sensor in enumerate(settings.sensors):
        if sensor.file and not _is_readable(sensor.file):
            yield f"sensors[{index}].file: {sensor.file} is no file that can be read, as yet"


def unread_sensor_files(settings: Settings) -> Iterator[str]:
    """Try the first rows of each followed file, as the service would read them."""
    for index, sensor in enumerate(settings.sensors):
        if sensor.file is None or not _is_readable(sensor.file):
            continue
        options = options_for(sensor.file.name, settings.loggers)
        table = GrowingTable(sensor.file.name, sensor.station, options, settings.limits)
        with sensor.file.open("rb") as file:
            text = decode(file.read(_TRIED_BYTES), options.encoding).rpartition("\n")[0] + "\n"
        if header := table.header_of(text):
            samples, faults = table.read(header, text, datetime.now(UTC))
            if faults and not samples:
                yield f"sensors[{index}].file: {faults[0]}"
        elif text.count("\n") > _LONGEST_HEADER:
            yield f"sensors[{index}].file: {sensor.file} has no header that names its columns"


def _is_readable(path: Path) -> bool:
    return path.is_file() and os.access(path, os.R_OK)


def _swapped(settings: Settings) -> Iterator[str]:
    places = places_of(settings)
    centres = ((r.id, shapely.centroid(r.shape)) for r in places.regions)
    for kind, id, latitude, longitude in (
        *(("site", site.id, site.latitude, site.longitude) for site in places.sites),
        *(("region", id, centre.y, centre.x) for id, centre in centres),
        *(("station", id, own.latitude, own.longitude) for id, own in settings.stations.items()),
    ):
        if latitude is None or longitude is None:
            continue
        if _LATITUDES[0] < longitude < _LATITUDES[1] and _LONGITUDES[0] < latitude < _LONGITUDES[1]:
            yield (
                f"{kind} {id!r} lies at latitude {latitude:g}, longitude {longitude:g}, "
                "which looks like Europe with the two swapped"
            )


def _unknown_subjects(settings: Settings) -> Iterator[str]:
    places, stations = places_of(settings), load_stations(settings.stations)
    known = {*places.site_numbers, *(region.id for region in places.regions)}
    known |= {source.name for source in settings.forecast.sources}
    sinks: dict[str, Filters] = {CAP: settings.sinks.cap, **settings.sinks.remote}
    for name, sink in sinks.items():
        for subject in (
            own for own in sink.subjects or () if not (own in known or is_own_name(own))
        ):
            if station_id(subject) not in stations or station_id(subject) in places.sensors:
                nearest = difflib.get_close_matches(subject, known or stations, n=1, cutoff=0)[0]
                yield (
                    f"sinks.{name}.subjects: {subject!r} is the id of no site, region, "
                    f"listed station or source (nearest: {nearest!r})"
                )
