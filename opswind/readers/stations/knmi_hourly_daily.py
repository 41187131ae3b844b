"""KNMI's hourly and daily text: `uurgeg_*`, `etmgeg_*` and the download script's output."""

import io
import re
import warnings
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from opswind.config.limits import Limits
from opswind.errors import InputError
from opswind.readers.size_limits import check_rows
from opswind.readers.stations.records import combine, make_records, station_id
from opswind.readers.text import line_at

_NAME = r"""(?<![^,;\t|\n])[#"' ]*{}["' ]*(?![^,;\t|\n])"""
_COLUMN_LINE = re.compile(
    rf"^(?=.*{_NAME.format('STN')})(?=.*{_NAME.format('YYYYMMDD')}).*?([,;\t|]).*",
    re.MULTILINE | re.IGNORECASE,
)
_HOURLY, _DAILY = {"FH", "FF", "FX"}, {"FG", "FHX", "FXX"}
_KEYS = {"STN": (1, 99999), "YYYYMMDD": (18000101, 22001231), "HH": (1, 24)}
_USED = {*_KEYS, *_HOURLY, *_DAILY, "DD", "DDVEC"}
_CALM_OR_VARIABLE = (0, 990)
_MOST_COLUMNS = _MOST_SECTIONS = 1000


def is_climate(text: str) -> bool:
    return _COLUMN_LINE.search(text, 0, 100_000) is not None


def read(name: str, text: str, limits: Limits) -> pd.DataFrame:
    header = _COLUMN_LINE.search(text)
    assert header
    check_rows(name, text.count("\n", header.end()) - 2, limits)  # Less two empty lines.
    if header[0].count(header[1]) >= _MOST_COLUMNS:
        raise InputError(name, f"more than {_MOST_COLUMNS} columns")
    if _is_cut(text):
        raise InputError(name, f"truncated: line {line_at(text, len(text))} ends too soon")
    table = _regular(text, header)
    tables = _line_by_line(name, text, header) if table is None else [table]
    parts = [part for table in tables for part in _records(name, table)]
    return parts[0] if len(parts) == 1 else combine(parts)


def _is_cut(text: str) -> bool:
    """Whether a padded file ends inside a value, where 180 would be read as 18."""
    lines = text[-5000:].split("\n")[-4:]
    widths = {len(line) for line in lines[:-1]}
    padded = len(lines) == 4 and len(widths) == 1 and ",  " in lines[0]
    return padded and lines[-1].strip()[:1].isdigit() and len(lines[-1]) < widths.pop()


def _names(header: re.Match[str]) -> list[str]:
    names = [part.strip("#\"' \t").upper() for part in header[0].split(header[1])]
    return ["HH" if name == "H" else name for name in names]


def _regular(text: str, header: re.Match[str]) -> pd.DataFrame | None:
    """The table, quickly, if the file is as KNMI wrote it."""
    names, body = _names(header), text[header.end() :].encode()
    with suppress(ValueError), warnings.catch_warnings(action="ignore"):  # About mixed types.
        table = pd.read_csv(
            io.BytesIO(body),
            sep=header[1],
            names=names,
            usecols=[name for name in names if name in _USED],
            comment="#",
            skipinitialspace=True,
            keep_default_na=False,
            na_values=[""],
        )
        if (
            body.count(header[1].encode()) == len(table) * (len(names) - 1)
            and "YYYYMMDD" in table
            and all(_is_whole(table[key].to_numpy()) for key in table)
            and all(table[key].between(*_KEYS[key]).all() for key in _KEYS if key in table)
        ):
            _midnights(table)
            return table
    return None


def _is_whole(values: Any) -> bool:
    if values.dtype.kind != "f":
        return bool(values.dtype.kind == "i")
    return not (np.isinf(values).any() or (values > np.floor(values)).any())


def _line_by_line(name: str, text: str, header: re.Match[str]) -> list[pd.DataFrame]:
    """Reads files that were joined or edited, and names the line that is wrong."""
    sections: list[tuple[list[str], list[list[float]]]] = []
    first = line_at(text, header.start())
    for number, line in enumerate(text[header.start() :].split("\n"), first):
        may_be_names = number == first or not line.lstrip()[:1].isdigit()
        if may_be_names and (again := _COLUMN_LINE.match(line)):
            separator, names = again[1], _names(again)
            used = {key: names.index(key) for key in names if key in _USED}
            named = max((at for at, key in enumerate(names) if key), default=0)
            if not sections or sections[-1][0] != list(used):
                sections.append((list(used), []))
            if len(sections) > _MOST_SECTIONS:
                raise InputError(name, f"its columns change more than {_MOST_SECTIONS} times")
            continue
        cells = [cell.strip("\"' \t") for cell in line.split(separator)]
        if cells[0].lower().startswith(("#", "tota")) or not any(
            cell[:1].isdigit() for cell in cells[:2]
        ):
            continue
        try:
            if len(cells) <= named or any(cells[len(names) :]):
                raise ValueError(f"{len(cells)} values for {len(names)} columns")
            sections[-1][1].append([_value(key, cells[at]) for key, at in used.items()])
        except ValueError as error:
            raise InputError(name, f"line {number}: {error}") from None
    return [pd.DataFrame(rows, columns=keys, dtype=float) for keys, rows in sections]


def _value(key: str, cell: str) -> float:
    if key not in _KEYS and cell.upper() in ("", "NA", "NAN"):
        return np.nan
    if not re.fullmatch(r"[+-]?\d+([.,]0+)?", cell):
        raise ValueError(f"{key} is {cell!r}, where KNMI writes a whole number")
    value = float(cell.replace(",", "."))
    low, high = _KEYS.get(key, (value, value))
    if not low <= value <= high:
        raise ValueError(f"{key} is {cell}, not {low} to {high}")
    if key == "YYYYMMDD":
        try:
            np.datetime64(f"{cell[:4]}-{cell[4:6]}-{cell[6:8]}")
        except ValueError:
            raise ValueError(f"{cell} is not a date") from None
    return value


def _midnights(table: pd.DataFrame) -> Any:
    days, dates = pd.factorize(table["YYYYMMDD"].to_numpy(int))
    months = (dates // 10000 - 1970) * 12 + dates // 100 % 100 - 1
    midnights = pd.DatetimeIndex(months.astype("M8[M]") + (dates % 100 - 1).astype("m8[D]"))
    if (midnights.year * 10000 + midnights.month * 100 + midnights.day != dates).any():
        raise ValueError("not a date")
    return midnights.as_unit("s").to_numpy()[days]


def _records(name: str, table: pd.DataFrame) -> list[pd.DataFrame]:
    if not {"STN", "YYYYMMDD"} <= set(table):
        raise InputError(name, "the line of column names mixes separators")
    codes, numbers = pd.factorize(table["STN"].to_numpy(int))
    station = pd.Categorical([station_id(number) for number in numbers]).take(codes)

    def records(time: Any, interval: int, direction: str, **speeds: str) -> pd.DataFrame:
        values = {to: table[key] / 10 for to, key in speeds.items() if key in table}
        if direction in table:
            degrees = table[direction]
            values["wind_from_direction"] = degrees.mask(degrees.isin(_CALM_OR_VARIABLE))
        return make_records(station=station, time=time, interval=interval, reduced=True, **values)

    if "HH" not in table:
        if not _DAILY & set(table):
            raise InputError(name, "holds no wind: no FG, FHX or FXX, and no hour column")
        table = table.reindex(columns=list({*table, *_DAILY}))
        end = _midnights(table) + np.timedelta64(1, "D")
        return [records(end, 86400, "DDVEC", wind_speed="FG", gust="FXX", wind_speed_max="FHX")]
    end = _midnights(table) + table["HH"].to_numpy(int).astype("m8[h]")
    hourly = records(end, 3600, "DD", wind_speed="FH", gust="FX")
    if "FH" in table or "FF" not in table:
        return [hourly]
    return [hourly, records(end, 600, "DD", wind_speed="FF")]  # FF is no hourly mean.
