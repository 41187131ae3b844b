"""From a logger's time stamps to UTC, without guessing."""

import re
from contextlib import suppress
from datetime import tzinfo
from typing import Any

import numpy as np
import pandas as pd

from opswind.config.loggers import DateOrder, parse_zone
from opswind.readers.stations.logger.source import Source
from opswind.readers.stations.logger.stamps import readings, split_stamp, usual_orders

_STATED_ZONE = re.compile(
    r"(?<![a-z])(?:UTC|GMT)(?![a-z])(?: ?[+-] ?\d\d?(?::?\d\d)?)?"
    r"|(?:Europe|America|Asia|Africa|Australia|Atlantic|Pacific)/[a-z_]+(?:/[a-z_]+)?",
    re.IGNORECASE,
)


def stated_zone(text: str) -> tzinfo | None:
    """The one time zone that a header or a title names."""
    with suppress(ValueError):
        zones = {parse_zone(name) for name in _STATED_ZONE.findall(text)}
        if len(zones) == 1 and not re.search("local|lokale", text, re.IGNORECASE):
            return zones.pop()
    return None


def to_utc(
    source: Source,
    lines: list[int],
    cells: list[str],
    stations: Any,
    zone: tzinfo | None,
    order: DateOrder | None,
) -> tuple[Any, bool]:
    """Seconds since 1970 for each cell, and whether the cells are dates alone."""
    dates: dict[str, int] = {}
    codes, clock, offset = np.empty(len(cells), int), np.empty(len(cells)), np.empty(len(cells))
    for row, cell in enumerate(cells):
        try:
            day, seconds, shift = split_stamp(cell)
            if day not in dates and not readings(day):
                raise ValueError
        except ValueError:
            raise source.fault(lines[row], f"{cell!r} is not a date and time") from None
        codes[row] = dates.setdefault(day, len(dates))
        clock[row], offset[row] = (np.nan if part is None else part for part in (seconds, shift))
    first_lines = [lines[row] for row in np.unique(codes, return_index=True)[1]]
    days = _days(source, list(dates), first_lines, order)
    # Spreadsheets leave out the time at midnight.
    seconds = days[codes] * 86400 + np.round(np.nan_to_num(clock)).astype(int)
    if len(local := np.flatnonzero(np.isnan(offset))):
        if zone is None:
            raise source.fault(
                lines[local[0]],
                f"{cells[local[0]]!r} has no time zone",
                '"UTC", or "UTC+1" for winter time all year',
                time_zone="Europe/Amsterdam",
            )
        at = np.array(lines)[local]
        offset[local] = _offsets(source, at, seconds[local], stations[local], zone)
    return seconds - offset.astype(int), bool(np.isnan(clock).all())


def _days(source: Source, dates: list[str], lines: list[int], order: DateOrder | None) -> Any:
    meanings = [readings(text) for text in dates]
    orders = [order] if order else list(usual_orders(dates[0]))
    for text, line, meaning in zip(dates, lines, meanings, strict=True):
        if not (possible := [each for each in orders if each in meaning]):
            cause = f"{text!r} is not a date in the order {' or '.join(orders)}"
            raise source.fault(line, cause, date_order=next(iter(meaning)))
        orders = possible
    for text, line, meaning in zip(dates, lines, meanings, strict=True):
        if len(days := {meaning[each] for each in orders}) > 1:
            spelt = " or ".join(str(np.datetime64(day, "D")) for day in sorted(days))
            others = " or ".join(f'"{each}"' for each in orders[1:])
            raise source.fault(line, f"{text!r} can be {spelt}", others, date_order=orders[0])
    return np.array([meaning[orders[0]] for meaning in meanings])


def _offsets(source: Source, lines: Any, seconds: Any, stations: Any, zone: tzinfo) -> Any:
    local = pd.DatetimeIndex(seconds.astype("M8[s]"))
    one, other = (
        local.tz_localize(zone, ambiguous=np.full(len(local), summer), nonexistent="NaT")
        for summer in (True, False)
    )
    if one.hasnans:
        row = np.argmax(one.isna())
        cause = f"{local[row]} does not exist in {zone}, so this clock keeps no summer time"
        raise source.fault(lines[row], cause, "the clock's own offset", time_zone="UTC+1")
    first, second = np.sort([one.as_unit("s").asi8, other.as_unit("s").asi8], axis=0)
    utc, twice = first.copy(), np.flatnonzero(first != second)
    nights = pd.Series(twice).groupby([stations[twice], seconds[twice] // 86400])
    for _, night in nights:
        rows = night.to_numpy()[:: 1 if seconds[0] <= seconds[-1] else -1]
        steps = np.diff(seconds[rows])
        # Where the file shows the clock going back, the order of its lines settles it.
        back = np.flatnonzero((steps < 0) | ((steps == 0) & (len(rows) == 2)))
        if len(back) == 1 and np.count_nonzero(steps == 0) <= (len(rows) == 2):
            rows = rows[back[0] + 1 :]
        elif source.options.repeated_hour is None:
            cause = f"{local[rows[0]]} came twice in {zone}, as summer time ended"
            raise source.fault(lines[rows[0]], cause, '"second"', repeated_hour="first")
        elif source.options.repeated_hour == "first":
            continue
        utc[rows] = second[rows]
    return seconds - utc
