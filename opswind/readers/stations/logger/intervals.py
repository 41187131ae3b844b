"""Which stretch of time each row of a logger's table covers."""

import re
from typing import Any

import pandas as pd

from opswind.config.loggers import parse_zone
from opswind.readers.stations.logger.layout import ColumnLayout
from opswind.readers.stations.logger.sheet import Sheet
from opswind.readers.stations.logger.source import Source
from opswind.readers.stations.logger.times import stated_zone, to_utc

_STAMP_IN_TITLE = re.compile(r"stamps?\b[^,;\n]*\b(begin|start|end)", re.IGNORECASE)
_STAMP_IN_NAME = re.compile(r"(?<![a-z])(?:(begin|start|end)|eind)", re.IGNORECASE)


def interval_ends(
    sheet: Sheet,
    source: Source,
    layout: ColumnLayout,
    lines: list[int],
    stamps: list[str],
    stations: Any,
) -> tuple[Any, int]:
    """The end of each row's interval in seconds since 1970, and the interval's length."""
    options, label = source.options, " ".join(column.label for column in layout.time)
    zone = parse_zone(options.time_zone) if options.time_zone else stated_zone(label)
    if zone is None and not re.search("local|lokale|CES?T", label, re.IGNORECASE):
        zone = stated_zone("\n".join(re.findall(r"(?i)\b(?:time|tijd|zeit).*", sheet.title)))
    order = options.date_order or _stated_order(label)
    order = order or ("dmy" if sheet.zephir_unit else None)
    seconds, whole_days = to_utc(source, lines, stamps, stations, zone, order)
    interval = options.interval_seconds or (86400 if whole_days else _step(seconds, stations))
    if not interval:
        source.assume("a 10-minute record", interval_seconds=(interval := 600))
    said = _STAMP_IN_NAME.search(label) or _STAMP_IN_TITLE.search(sheet.title)
    stamp = options.stamp or (said and (said[1] or "end").lower()) or (whole_days and "start")
    if not stamp:
        source.assume("that a time marks its interval's end", stamp=(stamp := "end"))
    return seconds + (0 if stamp == "end" else interval), interval


def _stated_order(label: str) -> Any:
    """As in `Date (dd/mm/yyyy)`."""
    match = re.search(r"(dd|mm|yy)(?:yy)?\W(dd|mm)\W(dd|yy|jj)", label.lower())
    order = match and "".join(part[0] for part in match.groups()).replace("j", "y")
    return order if order in ("dmy", "mdy", "ymd") else None


def _step(seconds: Any, stations: Any) -> int:
    """The commonest time between a station's rows, or 0 if there is only one."""
    rows = pd.DataFrame({"station": stations, "time": seconds}).sort_values("time")
    steps = rows.groupby("station")["time"].diff()
    steps = steps.where(steps < 55, (steps / 60).round() * 60)  # Some clocks wander by seconds.
    steps = steps[(steps > 0) & (steps <= 86400)]
    return int(steps.mode()[0]) if len(steps) else 0
