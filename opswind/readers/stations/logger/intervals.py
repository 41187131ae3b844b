"""Which stretch of time each row of a logger's table covers."""

import re
from datetime import tzinfo
from typing import Any

import numpy as np

from opswind.config.loggers import parse_zone
from opswind.readers.stations.logger.header import Column
from opswind.readers.stations.logger.source import Source
from opswind.readers.stations.logger.times import stated_zone, to_utc
from opswind.readers.stations.stretches import intervals_of

_STAMP_IN_TITLE = re.compile(r"stamps?\b[^,;\n]*\b(begin|start|end)", re.IGNORECASE)
_STAMP_IN_NAME = re.compile(r"(?<![a-z])(?:(begin|start|end)|eind)", re.IGNORECASE)
# A zone that stands beside a date, such as that of the export, is not the rows'.
_ZONE_IN_TITLE = re.compile(
    r"(?im)\b(?:time|tijd|zeit)(?:(?!\d{4}|\d\d[-/.]\d)[^,;\n])*(?=[,;]|$)|\btime ?zone\W+\S+"
)


def interval_ends(
    source: Source, title: str, time: list[Column], rows: tuple[list[int], list[str], Any]
) -> tuple[Any, Any]:
    """The end of each row's interval in seconds since 1970, and the interval's length.

    `rows` are the line numbers, the times as spelt, and the stations.
    """
    options, label = source.options, " ".join(column.label for column in time)
    order = options.date_order or ("ymd" if time[0].role == "year" else _stated_order(label))
    zone = _zone(source, title, label)
    source.facts["time zone"] = str(zone or "in each cell")
    seconds, whole_days = to_utc(source, *rows, zone, order)
    said = _STAMP_IN_NAME.search(label) or _STAMP_IN_TITLE.search(title)
    stamp = options.stamp or (said and (said[1] or "end").lower()) or (whole_days and "start")
    if not stamp:
        source.assume("that a time marks its interval's end", stamp=(stamp := "end"))
    source.facts["a time marks"] = f"its interval's {'end' if stamp == 'end' else 'start'}"
    interval: Any = options.interval_seconds or whole_days * 86400
    if not interval:
        found = intervals_of(seconds, rows[2], marks_end=stamp == "end")
        interval = found.clip(0, source.profile.longest_interval)
    if not np.all(interval):
        source.assume("a 10-minute record", interval_seconds=(interval := 600))
    return seconds + (0 if stamp == "end" else interval), interval


def _zone(source: Source, title: str, label: str) -> tzinfo | None:
    zone = parse_zone(source.options.time_zone) if source.options.time_zone else stated_zone(label)
    if zone is None and not re.search("local|lokale|CES?T", label, re.IGNORECASE):
        zone = stated_zone("\n".join(_ZONE_IN_TITLE.findall(title)))
    if zone is None and (usual := source.profile.assumed.get("time_zone")):
        source.assume(f"times in {usual}", time_zone=usual)
        return parse_zone(usual)
    return zone


def _stated_order(label: str) -> Any:
    """As in `Date (dd/mm/yyyy)`."""
    match = re.search(r"(dd|mm|yy)(?:yy)?\W(dd|mm)\W(dd|yy|jj)", label.lower())
    order = match and "".join(part[0] for part in match.groups()).replace("j", "y")
    return order if order in ("dmy", "mdy", "ymd") else None
