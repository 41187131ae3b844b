"""A logger's table as station records: one station for each anemometer."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from opswind.config.limits import Limits
from opswind.errors import InputError
from opswind.readers.size_limits import check_rows
from opswind.readers.stations.logger.header import SPEEDS, Column
from opswind.readers.stations.logger.intervals import interval_ends
from opswind.readers.stations.logger.layout import ColumnLayout
from opswind.readers.stations.logger.sheet import Sheet
from opswind.readers.stations.logger.source import Source
from opswind.readers.stations.logger.stamps import joined
from opswind.readers.stations.logger.values import decimal_mark, numbers, unit_factors
from opswind.readers.stations.records import is_knmi, make_records, station_id

Cells = dict[Column, list[str]]


class Rows(NamedTuple):
    """In the order of the file."""

    lines: list[int]
    stamps: list[str]
    tables: list[pd.DataFrame]
    """Records, for each anemometer."""
    factors: dict[Column, float]
    """From each speed's unit to m/s."""


def read_rows(sheet: Sheet, source: Source, layout: ColumnLayout, limits: Limits) -> Rows:
    rows = sheet.text.rstrip().count("\n") + 2 - sheet.first_line
    check_rows(source.name, rows * len(layout.series), limits)
    lines, stamps, cells = _rows(sheet, source, layout)
    mark = decimal_mark(source, [cells[column] for column in layout.wind])
    speeds = {c: cells[c] for own in layout.series.values() for r, c in own.items() if r in SPEEDS}
    factors = unit_factors(sheet, source, lines, speeds)
    about = _about(source, layout, lines, cells)
    stations = _stations(source, layout.about.get("station"), lines, cells)
    heights = about.get("sensor_height", np.zeros(len(lines)))
    if len(set(zip(stations, heights.astype(str), strict=True))) > len(set(stations)):
        stations = np.array([f"{id}-{z:g}m" for id, z in zip(stations, heights, strict=True)])
    end, interval = interval_ends(source, sheet.title, layout.time, (lines, stamps, stations))
    about |= {"time": end.astype("M8[s]"), "interval": interval, "reduced": source.profile.reduced}
    tables = []
    for place, columns in layout.series.items():
        values = {
            role: factors.get(column, 1)
            * numbers(source, column, lines, cells[column], mark, compass=column not in factors)
            for role, column in columns.items()
        }
        values |= {"sensor_height": own} if (own := source.options.height or place.height) else {}
        ids = pd.Categorical(stations).rename_categories(lambda id, end=place.suffix: id + end)
        tables.append(make_records(station=ids, **about | values))
    if not any("gust" in own for own in layout.series.values()):
        source.assume("that no column is the gust")
    return Rows(lines, stamps, tables, factors)


def _rows(sheet: Sheet, source: Source, layout: ColumnLayout) -> tuple[list[int], list[str], Cells]:
    """The line number, the time as spelt, and the cells of each row that is a record."""
    lines, found = sheet.cells(source, layout.used)
    cells = dict(zip(layout.used, found, strict=True))
    stamps = list(map(joined, *(cells[column] for column in layout.time)))
    for pattern, template in source.profile.times:
        stamps = [re.sub(pattern, template, stamp) for stamp in stamps]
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


def _about(source: Source, layout: ColumnLayout, lines: list[int], cells: Cells) -> dict[str, Any]:
    about = {}
    if column := layout.about.get("height"):
        about["sensor_height"] = numbers(source, column, lines, cells[column], None)
    texts = {r: cells[c] for r, c in layout.about.items() if r in ("latitude", "longitude")}
    if column := layout.about.get("gps"):
        pairs = [cell.partition(" ") for cell in cells[column]]
        texts = {"latitude": [p[0] for p in pairs], "longitude": [p[2] for p in pairs]} | texts
    for role, spelt in texts.items():
        # A position that cannot be read is no reason to lose the wind.
        degrees = pd.to_numeric(pd.Series(spelt).str.replace(",", "."), errors="coerce")
        about[role] = degrees.where(degrees.abs() <= (90 if role == "latitude" else 180))
    return about


def _stations(source: Source, column: Column | None, lines: list[int], cells: Cells) -> Any:
    given = source.options.station
    if column and (not given or len(set(cells[column])) > 1):
        ids = {cell: source.profile.station_id(cell) for cell in dict.fromkeys(cells[column])}
        if "" in ids:
            raise source.fault(lines[cells[column].index("")], f"{column.name!r} is empty")
        if odd := next((cell for cell in ids if "\ufffd" in cell), None):
            line = lines[cells[column].index(odd)]
            raise source.fault(line, f"{odd!r} is not UTF-8", encoding="cp1252")
        taken = [f"{own} is KNMI's {id}" for own, id in ids.items() if is_knmi(id) and id != own]
        if taken and column.name.upper() != "STN":
            source.assume(f"that station {', '.join(taken[:5])}")
        stations = [ids[cell] for cell in cells[column]]
    else:
        if not given:
            source.assume("the station's name from the file's", station=source.series)
        stations = [station_id(given) if given else source.series] * len(lines)
    return np.array(stations, object)
