"""Choosing the columns: which hold the time, and which the wind of each anemometer."""

from collections import defaultdict
from itertools import product
from typing import Any

from opswind.errors import InputError
from opswind.readers.stations.logger.header import DATE_PARTS, SPEEDS, WIND, Column
from opswind.readers.stations.logger.sheet import Sheet, named
from opswind.readers.stations.logger.source import Source
from opswind.readers.stations.logger.stamps import is_time
from opswind.readers.stations.logger.times import stated_zone
from opswind.readers.stations.units import speed_factor
from opswind.readers.stations.vendors.masts import Anemometer, anemometers


class ColumnLayout:
    def __init__(self, sheet: Sheet, source: Source) -> None:
        self._sheet, self._source, self._given = sheet, source, source.options.columns.given
        chosen = {role: [self._named(role, own) for own in of] for role, of in self._given.items()}
        self._by_role = defaultdict[str | None, list[Column]](list)
        for column in sheet.columns:
            if not any(column in columns for columns in chosen.values()):
                self._by_role[column.role].append(column)
        self._by_role |= chosen.items()
        self.about = {
            role: self._only(role, own) if role == "station" else own[0]
            for role in ("station", "height", "latitude", "longitude", "gps")
            if (own := self._by_role[role])
        }
        self.time, self.series = chosen.get("time") or self._time(), self._series()
        self.wind = list({own: 0 for columns in self.series.values() for own in columns.values()})
        self.used = list(dict.fromkeys([*self.time, *self.wind, *self.about.values()]))
        self.unused = [column for column in sheet.columns if column not in self.used]

    def _named(self, role: str, wanted: str | int) -> Column:
        columns, line = self._sheet.columns, self._sheet.header_line
        found = [columns[at] for at in named(wanted, [column.name for column in columns])]
        if found:
            return self._only(role, [own for own in found if own.role == role] or found)
        cause = f"`loggers` names the column {wanted!r}, but the header has {listed(columns)}"
        if any("\ufffd" in column.name for column in columns):
            raise self._source.fault(line, f"{cause}, and is not UTF-8", encoding="cp1252")
        raise self._source.fault(line, cause)

    def _only(self, role: str, columns: list[Column]) -> Column:
        best = [own for own in columns if own.rank == min(column.rank for column in columns)]
        if len(best) > 1:
            raise self._fault(f"{listed(best)} could each be the {role}", role, best)
        return best[0]

    def _fault(self, cause: str, role: str, likely: list[Column]) -> InputError:
        advice: Any = {"columns": {role: self._sheet.key_of(likely[0])}} if likely else {}
        return self._source.fault(self._sheet.header_line, cause, **advice)

    def _time(self) -> list[Column]:
        roles = self._by_role
        dates, times, zone = roles["date"], roles["time"], roles["zone"]
        if len(times) > 1:
            # Beside a local time or a count of seconds, one column may plainly be the best.
            zoned = [column for column in times if stated_zone(column.label)]
            spelt = [column for column in times if not column.name.lower().endswith("(s)")]
            times = zoned if len(zoned) == 1 and not dates else spelt or times
        whole = [self._only("time", own) for own in (dates, times) if own]
        parts = [roles[part][0] for part in DATE_PARTS if roles[part]]
        dated = all(roles[part] for part in DATE_PARTS[:3]) and not dates
        if dated and not (times and is_time(self._sheet.first_cell(whole[0]))):
            return [*parts[:3], *(whole or parts[3:]), *zone]
        if not whole:
            likely = [c for c in self._sheet.columns if is_time(self._sheet.first_cell(c))]
            cause = f"none of {listed(self._sheet.columns)} is known as the time"
            raise self._fault(cause, "time", likely)
        clock = [own for own in parts if own.role in DATE_PARTS[3:]]
        return whole + (clock if roles["hour"] and not times else [])

    def _series(self) -> dict[Anemometer, dict[str, Column]]:
        wanted, roles = self._source.options.height, self._by_role
        if not (speeds := roles["wind_speed"] + roles["gust"]):
            likely = [c for c in roles[None] if c.looks_like_wind and speed_factor(c.label)]
            cause = f"holds no wind: none of {listed(self._sheet.columns)} is known as a speed"
            raise self._fault(cause, "wind_speed", likely if len(likely) == 1 else [])
        heights = sorted({column.height for column in speeds if column.height})
        chosen = [own for role in SPEEDS[:2] if role in self._given for own in roles[role]]
        found = {own: dict[str, Column]() for own in anemometers(chosen or speeds, wanted)}
        if not found:
            known = ", ".join(f"{height:g}" for height in heights)
            raise self._fault(f"no wind at {wanted:g} m, only {known}", "", [])
        for place, role in product(found, WIND):
            own = roles[role]
            if role in SPEEDS and role not in self._given:
                own = place.speeds(own, by_height=len(heights) > 1)
            elif role not in SPEEDS and (len(heights) > 1 or place.boom):
                own = place.vanes(own)
            found[place] |= {role: self._only(role, own)} if own else {}
        return found


def listed(columns: list[Column], most: int = 12) -> str:
    names = [repr(column.name[:60]) if column.name else str(column.number) for column in columns]
    return ", ".join(names[:most]) + ", ..." * (len(names) > most)
