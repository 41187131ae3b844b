"""SYNOP bulletins in BUFR."""

import logging
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

import numpy as np
import pandas as pd

from opswind.config.limits import Limits
from opswind.errors import InputError
from opswind.readers.grib.library import eccodes
from opswind.readers.size_limits import check_rows
from opswind.readers.sniff import BUFR_START
from opswind.readers.stations.records import is_knmi, make_records, station_id

_HEIGHT = "heightOfSensorAboveLocalGroundOrDeckOfMarinePlatform"
_TIME = ("year", "month", "day", "hour", "minute")
_WIGOS = (
    "wigosIdentifierSeries",
    "wigosIssuerOfIdentifier",
    "wigosIssueNumber",
    "wigosLocalIdentifierCharacter",
)
_OWN_IDS = (
    *("marineObservingPlatformIdentifier", "buoyOrPlatformIdentifier"),
    *("shipOrMobileLandStationIdentifier", "stationaryBuoyPlatformIdentifierEGCManBuoys"),
    *("icaoLocationIndicator", "stationOrSiteName", "longStationName", "nationalStationNumber"),
)
_ONCE = {"blockNumber", "stationNumber", "latitude", "longitude", "windDirection", *_TIME, *_WIGOS}
_USED = {*_ONCE, *_OWN_IDS, _HEIGHT, "timePeriod", "windSpeed", "maximumWindGustSpeed"}
_SURFACE_CATEGORIES = (0, 1)
log = logging.getLogger(__name__)

Report = list[tuple[str, Any]]
"""One station's keys and values, in order. None is missing."""


def read(name: str, raw: bytes, limits: Limits) -> pd.DataFrame:
    rows: list[dict[str, Any]] = []
    unusable = 0
    for number, message in enumerate(_messages(name, raw), 1):
        try:
            found = list(map(_record, _reports(message))) or [None]
        except (eccodes.CodesInternalError, ValueError) as error:
            raise InputError(name, f"BUFR message {number} is damaged ({error})") from None
        rows += filter(None, found)
        unusable += found.count(None)
        check_rows(name, len(rows), limits)
    if not rows:
        raise InputError(name, "holds no wind: BUFR, but no SYNOP report with a station and wind")
    if unusable:
        log.warning("%s: left out %d reports with no station, time or surface wind", name, unusable)
    return make_records(**pd.DataFrame(rows).to_dict("list"))


def _messages(name: str, raw: bytes) -> Iterator[bytes]:
    end = 0
    while start := BUFR_START.search(raw, end):
        end = start.start() + int.from_bytes(start[0][4:7])
        if end < start.end() + 4 or raw[end - 4 : end] != b"7777":
            raise InputError(name, f"truncated or damaged BUFR, from byte {start.start()}")
        yield raw[start.start() : end]


def _reports(message: bytes) -> list[Report]:
    handle = eccodes.codes_new_from_message(message)
    try:
        if eccodes.codes_get(handle, "dataCategory") not in _SURFACE_CATEGORIES:
            return []
        eccodes.codes_set(handle, "skipExtraKeyAttributes", 1)
        eccodes.codes_set(handle, "unpack", 1)
        compressed = eccodes.codes_get(handle, "compressedData")
        count = eccodes.codes_get(handle, "numberOfSubsets") if compressed else 0
        reports: list[Report] = [[] for _ in range(count)]
        for key in _keys(handle):
            if key == "subsetNumber" and not compressed:
                reports.append([])
            elif (bare := key.rpartition("#")[2]) in _USED and reports:
                values = [_or_none(value) for value in eccodes.codes_get_array(handle, key)]
                # Compressed, a key has a value for each station, or one that they all share.
                for at, report in enumerate(reports if compressed else reports[-1:]):
                    report.append((bare, values[at % len(values)]))
        return reports
    finally:
        eccodes.codes_release(handle)


def _keys(handle: Any) -> Iterator[str]:
    keys = eccodes.codes_bufr_keys_iterator_new(handle)
    try:
        while eccodes.codes_bufr_keys_iterator_next(keys):
            yield eccodes.codes_bufr_keys_iterator_get_name(keys)
    finally:
        eccodes.codes_bufr_keys_iterator_delete(keys)


def _or_none(value: Any) -> Any:
    missing = eccodes.CODES_MISSING_LONG, eccodes.CODES_MISSING_DOUBLE, ""
    return None if value in missing else value


def _record(report: Report) -> dict[str, Any] | None:
    """A height or a period holds for what follows it, until the next one."""
    found: dict[str, Any] = {}
    gusts, height, minutes = {}, None, None
    for key, value in report:
        if key == _HEIGHT:
            height = value
        elif key == "timePeriod":
            minutes = None if value is None else abs(int(value))
        elif key == "windSpeed" and key not in found:
            found |= {key: value, "height": height, "minutes": minutes or 10}
        elif key == "maximumWindGustSpeed" and value is not None:
            gusts[minutes] = value
        else:
            found.setdefault(key, value)
    time = [found.get(key) for key in _TIME]
    if "windSpeed" not in found or None in time or not (station := _station(found)):
        return None
    year, month, day, hour, minute = (int(part or 0) for part in time)
    numbers = {
        "wind_speed": found["windSpeed"],
        "gust": gusts.get(found["minutes"]),  # Not the highest of the past hours.
        "wind_from_direction": found.get("windDirection") or None,  # 0 is calm or variable.
        "sensor_height": found["height"] or None,
        "latitude": found.get("latitude"),
        "longitude": found.get("longitude"),
    }
    return {
        "station": station,
        "time": datetime(year, month, day, hour, minute, tzinfo=UTC),
        "interval": found["minutes"] * 60,
        "reduced": is_knmi(station),  # KNMI's SYNOP has the 10 m value: Benschop (1996), TR-188.
        **{key: np.nan if value is None else value for key, value in numbers.items()},
    }


def _station(found: dict[str, Any]) -> str | None:
    block, number = found.get("blockNumber"), found.get("stationNumber")
    if block is not None and number is not None:
        return f"{block:02}{number:03}"
    wigos = [found.get(key) for key in _WIGOS]
    if None not in wigos:
        return station_id("-".join(str(part).strip() for part in wigos))
    own = next(filter(None, (str(found.get(key) or "").strip() for key in _OWN_IDS)), None)
    return own and station_id(f"national-{own}" if is_knmi(station_id(own)) else own)
