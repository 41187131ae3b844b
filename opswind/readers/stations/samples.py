"""Single samples of a site's own anemometer, from JSON or from a table of records."""

import json
import math
from collections.abc import Iterator
from datetime import datetime
from typing import Any, NamedTuple

import pandas as pd

from opswind.config.sensors import SampleFields, TopicSettings
from opswind.readers.stations.records import epoch_seconds, station_id
from opswind.readers.stations.units import METRES_PER_SECOND

_VALUES = "wind_speed", "gust", "wind_from_direction"
_MILLISECONDS_FROM = 1e11  # As seconds, the year 5138.


class Sample(NamedTuple):
    """In m/s and degrees."""

    station: str
    time: float
    """Seconds since 1970, at the end of what it covers."""
    wind_speed: float | None = None
    gust: float | None = None
    wind_from_direction: float | None = None
    interval: int | None = None
    """Seconds, if its source says so."""

    @property
    def values(self) -> tuple[float | None, float | None, float | None]:
        return self.wind_speed, self.gust, self.wind_from_direction

    @property
    def has_wind(self) -> bool:
        return self.values != (None, None, None)


class BadSample(ValueError):
    """Says why, to whoever sent it."""


def parse_json(payload: bytes) -> Any:
    try:
        return json.loads(payload)
    except (ValueError, RecursionError) as error:
        raise BadSample(f"not JSON: {getattr(error, 'msg', 'cannot be decoded')}") from None


def posted_sample(item: Any) -> Sample:
    if not isinstance(item, dict):
        raise BadSample("not an object")
    if unknown := item.keys() - {"station", "time", *_VALUES}:
        raise BadSample(f"unknown key {min(unknown)[:40]!r}; the values are {', '.join(_VALUES)}")
    if type(item.get("station")) not in (str, int):
        raise BadSample("station is missing")
    values: list[Any] = [_number(item.get(name), name) for name in _VALUES]
    return Sample(station_id(item["station"]), _time(item.get("time")), *values)


def published_sample(
    station: str, payload: bytes, options: TopicSettings, arrived: float | None
) -> Sample:
    """`arrived` stands for a time that the message does not give."""
    message, fields = parse_json(payload), options.fields
    if not isinstance(message, dict):
        message, fields = {options.number: message}, SampleFields()
    time, *found = (_at(message, getattr(fields, name)) for name in ("time", *_VALUES))
    if time is None and "time" in fields.model_fields_set:
        raise BadSample(f"has no {fields.time!r}")
    if time is None and arrived is None:
        raise BadSample("a retained message with no time may be of any age")
    speed, gust, direction = map(_number, found, _VALUES)
    factor = METRES_PER_SECOND[options.unit]
    time = _time(arrived if time is None else time)
    speed, gust = (own and round(own * factor, 2) for own in (speed, gust))
    return Sample(station, time, speed, gust, direction)


def samples_of(records: pd.DataFrame) -> Iterator[Sample]:
    values = records[list(_VALUES)].to_numpy(float).round(2).tolist()
    times, intervals = epoch_seconds(records["time"]).tolist(), records["interval"].tolist()
    for station, time, row, interval in zip(
        records["station"], times, values, intervals, strict=True
    ):
        speed, gust, direction = (None if math.isnan(own) else own for own in row)
        yield Sample(station, float(time), speed, gust, direction, interval)


def _at(message: Any, path: str) -> Any:
    if path in message:
        return message[path]
    for part in path.split("."):
        if isinstance(message, list):
            message = {str(index): item for index, item in enumerate(message)}
        message = message.get(part) if isinstance(message, dict) else None
    return message


def _number(value: Any, name: str) -> float | None:
    try:
        if value is None:
            return None
        if not isinstance(value, bool) and math.isfinite(number := float(value)):
            return number
    except (TypeError, ValueError, OverflowError):
        pass
    raise BadSample(f"{name} is not a number")


def _time(value: Any) -> float:
    if isinstance(value, int | float):
        seconds = _number(value, "time") or 0
        return round(seconds / 1000 if seconds > _MILLISECONDS_FROM else seconds, 3)
    try:
        time = datetime.fromisoformat(value)
    except (TypeError, ValueError):
        raise BadSample("time must be like 2026-01-15T06:00:00Z, or seconds since 1970") from None
    if time.tzinfo is None:
        raise BadSample("time has no zone; end it with Z or an offset")
    return round(time.timestamp(), 3)
