"""Choosing the columns: which hold the time, and which the wind at each height."""

from dataclasses import dataclass

from opswind.readers.stations.logger.header import DATE_PARTS, WIND, Column
from opswind.readers.stations.logger.sheet import Sheet, same_name
from opswind.readers.stations.logger.source import Source
from opswind.readers.stations.logger.times import stated_zone


@dataclass(frozen=True)
class ColumnLayout:
    time: list[Column]
    levels: dict[float | None, dict[str, Column]]
    """The wind columns by height. None stands for a height that nothing states."""
    about: dict[str, Column]
    """The station, its position and its height, where they are columns."""

    @property
    def wind(self) -> list[Column]:
        return [column for level in self.levels.values() for column in level.values()]


def find_layout(sheet: Sheet, source: Source) -> ColumnLayout:
    by_role: dict[str | None, list[Column]] = {}
    given = source.options.columns.model_dump(exclude_none=True)
    named = {
        role: [_named(sheet, source, name) for name in ([each] if isinstance(each, str) else each)]
        for role, each in given.items()
    }
    for column in sheet.columns:
        if not any(column in columns for columns in named.values()):
            by_role.setdefault(column.role, []).append(column)
    by_role |= named.items()
    about: dict[str, Column] = {
        role: _only(sheet, source, role, by_role[role]) if role == "station" else by_role[role][0]
        for role in ("station", "height", "latitude", "longitude", "position")
        if role in by_role
    }
    time = named.get("time") or _time(sheet, source, by_role)
    return ColumnLayout(time, _levels(sheet, source, by_role), about)


def _named(sheet: Sheet, source: Source, name: str) -> Column:
    found = [column for column in sheet.columns if same_name(column.name, name)]
    if len(found) == 1:
        return found[0]
    cause = f"`loggers` names the column {name!r}, but the header has {_list(sheet.columns)}"
    if not found and any("\ufffd" in column.name for column in sheet.columns):
        raise source.fault(sheet.header_line, f"{cause}, and is not UTF-8", encoding="cp1252")
    raise source.fault(sheet.header_line, cause)


def _only(sheet: Sheet, source: Source, role: str, columns: list[Column]) -> Column:
    if len(columns) > 1:
        cause = f"{_list(columns)} could each be the {role}"
        raise source.fault(sheet.header_line, cause, columns={role: columns[0].name})
    return columns[0]


def _time(sheet: Sheet, source: Source, by_role: dict[str | None, list[Column]]) -> list[Column]:
    dates, times = by_role.get("date", []), by_role.get("time", [])
    if len(times) > 1:
        # Beside a local time or a count of seconds, one column may plainly be the best.
        zoned = [column for column in times if stated_zone(column.label)]
        spelt = [column for column in times if not column.name.lower().endswith("(s)")]
        times = zoned if len(zoned) == 1 and not dates else spelt or times
    if not times and all(part in by_role for part in DATE_PARTS[:3]):
        return [by_role[part][0] for part in DATE_PARTS if part in by_role]
    if not dates and not times:
        cause = f"none of {_list(sheet.columns)} is known as the time"
        raise source.fault(sheet.header_line, cause, columns={"time": "its name"})
    if not times and "hour" in by_role:
        return [dates[0], *(by_role[part][0] for part in DATE_PARTS[3:] if part in by_role)]
    return [_only(sheet, source, "time", columns) for columns in (dates, times) if columns]


def _levels(
    sheet: Sheet, source: Source, by_role: dict[str | None, list[Column]]
) -> dict[float | None, dict[str, Column]]:
    options = source.options
    speeds = by_role.get("wind_speed", []) + by_role.get("gust", [])
    if not speeds:
        cause = f"holds no wind: none of {_list(sheet.columns)} is known as a wind speed or gust"
        raise source.fault(sheet.header_line, cause, columns={"wind_speed": "its name"})
    chosen = [c for c in speeds if c.name in (options.columns.wind_speed, options.columns.gust)]
    heights = sorted({column.height for column in chosen or speeds if column.height})
    if len(heights) > 1 and options.height:
        if options.height not in heights:
            known = ", ".join(f"{height:g}" for height in heights)
            raise source.fault(sheet.header_line, f"no wind at {options.height:g} m, only {known}")
        heights = [options.height]
    several = len({column.height for column in speeds} - {None}) > 1
    levels: dict[float | None, dict[str, Column]] = {}
    wanted: list[float | None] = [*heights] or [None]
    for height in wanted:
        level = {}
        for role in WIND:
            columns = by_role.get(role, [])
            if several and not getattr(options.columns, role):
                at_height = [column for column in columns if column.height == height]
                # A mast often has fewer vanes than anemometers.
                shared = role == "wind_from_direction" and len(columns) == 1
                columns = columns if shared else at_height
            if columns:
                level[role] = _only(sheet, source, role, columns)
        levels[options.height or height] = level
    if several and not chosen and (unplaced := [c for c in speeds if c.height is None]):
        source.assume(f"that {_list(unplaced)}, at no stated height, can be left out")
    return levels


def _list(columns: list[Column]) -> str:
    names = [repr(column.name[:40]) for column in columns if column.name]
    return ", ".join(names[:12]) + ", ..." * (len(names) > 12)
