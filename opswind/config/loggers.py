"""How to read a user's own logger or lidar files."""

import json
import re
from collections.abc import Iterable
from datetime import timedelta, timezone, tzinfo
from fnmatch import fnmatchcase
from pathlib import PurePosixPath
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo

from pydantic import Field, field_validator

from opswind.config.section import Section, Slug

DateOrder = Literal["dmy", "mdy", "ymd"]
ColumnKey = str | Annotated[int, Field(ge=1, strict=True)]
_OFFSET = re.compile(r"(?:UTC|GMT|Z)?(?:([+-])(0?\d|1[0-4])(?::?([0-5]\d))?)?", re.IGNORECASE)


def parse_zone(name: str) -> tzinfo:
    """`UTC`, a fixed offset such as `UTC+1` or `+01:00`, or a name such as `Europe/Amsterdam`."""
    if name.strip() and (match := _OFFSET.fullmatch(name.replace(" ", ""))):
        offset = timedelta(hours=int(match[2] or 0), minutes=int(match[3] or 0))
        return timezone(-offset if match[1] == "-" else offset)
    try:
        if "/" in name:  # To some people CET has summer time, and to others it has none.
            return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        pass
    raise ValueError('not a time zone; write "UTC", "UTC+1" or a name such as "Europe/Amsterdam"')


class LoggerColumns(Section):
    """Names as the header has them, or numbers from 1. Several `time` columns are joined."""

    time: ColumnKey | tuple[ColumnKey, ...] | None = None
    station: ColumnKey | None = None
    wind_speed: ColumnKey | None = None
    gust: ColumnKey | None = None
    wind_from_direction: ColumnKey | None = None
    wind_speed_std: ColumnKey | None = None

    @property
    def given(self) -> dict[str, tuple[str | int, ...]]:
        found = ((role, own) for role, own in self if own)
        return {role: own if isinstance(own, tuple) else (own,) for role, own in found}


class LoggerSettings(Section):
    """What the files that match `files` do not say themselves."""

    files: str = Field("*", min_length=1)
    station: Slug | None = None
    height: float | None = Field(None, ge=1, le=500)
    unit: Literal["m/s", "km/h", "kn", "mph", "0.1 m/s"] | None = None
    time_zone: str | None = None
    repeated_hour: Literal["first", "second"] | None = None
    date_order: DateOrder | None = None
    stamp: Literal["start", "end"] | None = None
    interval_seconds: int | None = Field(None, ge=1, le=86400)
    decimal: Literal[".", ","] | None = None
    missing: tuple[float | str, ...] = ()
    encoding: str | None = None
    columns: LoggerColumns = LoggerColumns()

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        if name is not None:
            parse_zone(name)
        return name

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            b"text".decode("utf-8" if name is None else name, "replace")
        except LookupError:
            raise ValueError('not an encoding; write for instance "cp1252"') from None
        return name


def options_for(name: str, loggers: Iterable[LoggerSettings]) -> LoggerSettings:
    """All entries that match a file's name, merged. A later one overrides an earlier one."""
    base_name = PurePosixPath(name).name.lower()
    merged: dict[str, Any] = {}
    for logger in loggers:
        if fnmatchcase(base_name, logger.files.lower()):
            given = logger.model_dump(exclude_unset=True)
            merged |= given | {"columns": merged.get("columns", {}) | given.get("columns", {})}
    return LoggerSettings(**merged)


def as_entry(files: str, given: LoggerSettings, more: dict[str, Any]) -> str:
    """Advice that can be pasted as it stands: a file's whole entry, on one line."""
    old = given.model_dump(exclude_unset=True, exclude={"files"})
    entry = (
        {"files": files}
        | old
        | more
        | {"columns": old.get("columns", {}) | more.get("columns", {})}
    )
    entry = {name: value for name, value in entry.items() if value != {}}
    how = "make its entry in the --config file" if old else "add at the top of the --config file"
    return f"{how}: loggers = [{_toml(entry)}]"


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(each)}" for key, each in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
