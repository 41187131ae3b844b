"""A logger's table as station records: one station for each height."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from opswind.config.limits import Limits
from opswind.errors import InputError
from opswind.readers.size_limits import check_rows
from opswind.readers.stations.logger.header import DATE_PARTS, Column
from opswind.readers.stations.logger.intervals import interval_ends
from opswind.readers.stations.logger.layout import ColumnLayout, find_layout
from opswind.readers.stations.logger.sheet import Sheet
from opswind.readers.stations.logger.source import Source
from opswind.readers.stations.logger.values import decimal_mark, numbers, unit_in_cells
from opswind.readers.stations.records import combine, make_records, station_id
from opswind.readers.stations.units import METRES_PER_SECOND, speed_factor

Cells = dict[Column, list[str]]


class Rows(NamedTuple):
    """In the order of the file."""

    lines: list[int]
    stamps: list[str]
    tables: list[pd.DataFrame]
    """Records, for each height."""


def read(sheet: Sheet, source: Source, limits: Limits) -> pd.DataFrame:
    lines, _, tables = read_rows(sheet, source, limits)
    if (differs := tables[0].duplicated(["station", "time"]) & ~tables[0].duplicated()).any():
        source.assume(f"that line {lines[np.argmax(differs)]} corrects an earlier one of its time")
    source.tell_assumptions()
    return combine(tables)


def read_rows(sheet: Sheet, source: Source, limits: Limits) -> Rows:
    layout = find_layout(sheet, source)
    rows = sheet.text.rstrip().count("\n") + 2 - sheet.first_line
    check_rows(source.name, rows * len(layout.levels), limits)
    lines, stamps, cells = _rows(sheet, source, layout)
    mark = decimal_mark(source, [cells[column] for column in layout.wind])
    factors = _factors(sheet, source, layout, lines, cells)
    about = _about(source, layout, lines, cells)
    stations = _stations(sheet, source, layout, lines, cells, about.get("sensor_height"))
    end, interval = interval_ends(sheet, source, layout, lines, stamps, stations)
    tables = []
    for height, level in layout.levels.items():
        values = {
            role: factors.get(column, 1)
            * numbers(source, column, lines, cells[column], mark, compass=column not in factors)
            for role, column in level.items()
        }
        suffix = f"-{height:g}m" if len(layout.levels) > 1 else ""
        tables.append(
            make_records(
                station=pd.Categorical(stations).rename_categories(lambda id, end=suffix: id + end),
                time=end.astype("M8[s]"),
                interval=interval,
                **about | values | ({"sensor_height": height} if height else {}),
            )
        )
    if source.needs_height and None in layout.levels and "sensor_height" not in about:
        source.assume("the height in the station list, or else 10 m", height=10)
    if not any("gust" in level for level in layout.levels.values()):
        source.assume("that no column is the gust")
    return Rows(lines, stamps, tables)


def _rows(sheet: Sheet, source: Source, layout: ColumnLayout) -> tuple[list[int], list[str], Cells]:
    """The line number, the time as spelt, and the cells of each row that is a record."""
    wanted = list(dict.fromkeys([*layout.time, *layout.wind, *layout.about.values()]))
    lines, found = sheet.cells(source, wanted)
    cells = dict(zip(wanted, found, strict=True))
    stamps = _stamps(layout, cells)
    in_step: list[list[Any]] = [stamps, lines, *found]
    while stamps and not re.search(r"\d[-/.: ]\w|\d{5}", stamps[-1]):  # Totals, or a closing line.
        source.assume(f"that line {lines[-1]}, which has no time, is no record")
        for each in in_step:
            each.pop()
    if (column := layout.about.get("height")) and (height := source.options.height):
        rows_at = np.flatnonzero(numbers(source, column, lines, cells[column], None) == height)
        if not len(rows_at):
            raise source.fault(sheet.header_line, f"no row has {height:g} m as {column.name!r}")
        for each in in_step:
            each[:] = [each[row] for row in rows_at]
    if not lines:
        raise InputError(source.name, "holds no wind: the table has no rows")
    return lines, stamps, cells


def _stamps(layout: ColumnLayout, cells: Cells) -> list[str]:
    columns = [cells[column] for column in layout.time]
    if not any(column.role in DATE_PARTS for column in layout.time):
        return [" ".join(parts).strip() for parts in zip(*columns, strict=True)]
    dated = 3 if layout.time[0].role == "year" else 1
    return [
        "-".join(parts[:dated])
        + " "
        + ":".join(part.zfill(2) for part in (*parts[dated:], "0")[:3])
        if parts[dated:] and ":" not in parts[dated]
        else " ".join(("-".join(parts[:dated]), *parts[dated:]))
        for parts in zip(*columns, strict=True)
    ]


def _factors(
    sheet: Sheet, source: Source, layout: ColumnLayout, lines: list[int], cells: Cells
) -> dict[Column, float]:
    """What turns each column of speeds into m/s."""
    speeds = [c for at in layout.levels.values() for role, c in at.items() if "direct" not in role]
    stated = {c: speed_factor(c.label) or unit_in_cells(source, lines, cells[c]) for c in speeds}
    given = source.options.unit and METRES_PER_SECOND[source.options.unit]
    others = set(filter(None, stated.values()))
    factors = {}
    for column, factor in stated.items():
        if re.search("bft|beaufort", column.label, re.IGNORECASE):
            raise source.fault(sheet.header_line, f"{column.name!r} is in Beaufort, not a speed")
        if factor and given and factor != given and len(others) == 1 and all(stated.values()):
            cause = f"{column.name!r} is not in {source.options.unit}, as `loggers` says it is"
            raise source.fault(sheet.header_line, cause)
        factor = factor or given or speed_factor(sheet.title)
        if not factor and len(others) == 1 and not re.search(r"[(\[/]", column.label):
            factor = min(others)
            source.assume(f"that {column.name!r} has the unit of the other speeds")
        if not factor:
            cause = f"{column.name!r} has no unit that opswind knows"
            raise source.fault(sheet.header_line, cause, '"km/h", "kn" or "mph"', unit="m/s")
        factors[column] = factor
    return factors


def _about(source: Source, layout: ColumnLayout, lines: list[int], cells: Cells) -> dict[str, Any]:
    about = {}
    if column := layout.about.get("height"):
        about["sensor_height"] = numbers(source, column, lines, cells[column], None)
    texts = {r: cells[c] for r, c in layout.about.items() if r in ("latitude", "longitude")}
    if column := layout.about.get("position"):
        pairs = [cell.partition(" ") for cell in cells[column]]
        texts = {"latitude": [p[0] for p in pairs], "longitude": [p[2] for p in pairs]} | texts
    for role, spelt in texts.items():
        # A position that cannot be read is no reason to lose the wind.
        degrees = pd.to_numeric(pd.Series(spelt).str.replace(",", "."), errors="coerce")
        about[role] = degrees.where(degrees.abs() <= (90 if role == "latitude" else 180))
    return about


def _stations(
    sheet: Sheet, source: Source, layout: ColumnLayout, lines: list[int], cells: Cells, heights: Any
) -> Any:
    column, given = layout.about.get("station"), source.options.station
    if column and (not given or len(set(cells[column])) > 1):
        ids = {cell: station_id(cell) for cell in set(cells[column])}
        if "" in ids:
            raise source.fault(lines[cells[column].index("")], f"{column.name!r} is empty")
        if odd := next((cell for cell in cells[column] if "\ufffd" in cell), None):
            line = lines[cells[column].index(odd)]
            raise source.fault(line, f"{odd!r} is not UTF-8", encoding="cp1252")
        stations = [ids[cell] for cell in cells[column]]
    elif given:
        stations = [station_id(given)] * len(lines)
    elif sheet.zephir_unit:
        stations = [f"ZP{sheet.zephir_unit}"] * len(lines)
    else:
        source.assume("the station's name from the file's", station=source.series)
        stations = [source.series] * len(lines)
    if heights is not None and len(set(zip(stations, heights.astype(str), strict=True))) > len(
        set(stations)
    ):
        stations = [f"{id}-{height:g}m" for id, height in zip(stations, heights, strict=True)]
    return np.array(stations, object)
