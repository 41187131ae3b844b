"""Account for all of a logger's table: each row and each column of wind is used, or reported."""

from pathlib import PurePosixPath
from typing import Any

import pandas as pd

from opswind.config.limits import Limits
from opswind.readers.stations.logger.layout import ColumnLayout, listed
from opswind.readers.stations.logger.sheet import Sheet
from opswind.readers.stations.logger.source import Source
from opswind.readers.stations.logger.table import Rows, read_rows
from opswind.readers.stations.records import combine
from opswind.readers.stations.repeats import conflicting_rows, repeats_throughout, telling_column
from opswind.readers.stations.units import unit_name

_MOST_TRIED = 20


def read_table(sheet: Sheet, source: Source, limits: Limits) -> pd.DataFrame:
    layout = ColumnLayout(sheet, source)
    windy = [column for column in layout.unused if column.looks_like_wind]
    _describe(source.facts, layout)
    rows = read_rows(sheet, source, layout, limits)
    source.facts["unit"] = ", ".join(dict.fromkeys(map(unit_name, rows.factors.values())))
    _check_repeats(sheet, source, layout, rows)
    for table in rows.tables:
        if empty := int(table[["wind_speed", "gust"]].isna().all(axis=1).sum()):
            source.assume(f"no record for {empty} rows of {table['station'][0]} with no wind")
    if windy:
        source.assume(f"that these {len(windy)} columns are not needed: {listed(windy)}")
    if any(table["sensor_height"].isna().all() for table in rows.tables):
        source.assume("the height in the station list, or else 10 m", height=10)
    source.tell_assumptions()
    records = combine(rows.tables)
    if not (source.options.station or "station" in layout.about):
        records.attrs["series"] = str(PurePosixPath(source.name).parent / source.pattern)
    return records


def _check_repeats(sheet: Sheet, source: Source, layout: ColumnLayout, rows: Rows) -> None:
    again = sorted({row for table in rows.tables for row in conflicting_rows(table)})
    if again:
        line = rows.lines[again[0]]
        what = f"{len(again)} rows from line {line} on"
        if repeats_throughout(len(again), len(rows.lines)):
            others = [own for own in layout.unused if not own.looks_like_wind][:_MOST_TRIED]
            lines, found = sheet.cells(source, others)
            cells = pd.DataFrame(dict(enumerate(found)), lines).loc[rows.lines]
            column = telling_column(rows.tables[0], {others[at]: list(cells[at]) for at in cells})
            cause = f"{what} repeat a time, as with several stations or several samples a second"
            advice: Any = {"columns": {"station": sheet.key_of(column)}} if column else {}
            raise source.fault(line, cause, **advice)
        source.assume(f"that {what} correct earlier ones of their time")
    if copies := int(rows.tables[0].duplicated(["station", "time"]).sum()) - len(again):
        source.assume(f"that {copies} rows which come twice count once")


def _describe(facts: dict[str, str], layout: ColumnLayout) -> None:
    facts["time"] = listed(layout.time)
    facts |= {role: listed([column]) for role, column in layout.about.items()}
    for place, columns in layout.series.items():
        for role, column in columns.items():
            facts[f"{role} {place.suffix[1:]}".strip()] = listed([column])
    for windy, name in ((True, "wind that is not needed"), (False, "no wind")):
        if unused := [own for own in layout.unused if own.name and own.looks_like_wind == windy]:
            facts[f"passed over, as {name}"] = listed(unused, len(unused))
