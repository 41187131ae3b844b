"""From a column's cells to numbers."""

import re
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from opswind.readers.stations.logger.header import Column
from opswind.readers.stations.logger.sheet import Sheet
from opswind.readers.stations.logger.source import Source
from opswind.readers.stations.units import speed_factor, unit_in_title, without_unit

_MISSING_TEXT = re.compile(
    r"[-–—/*?]*|#?n[/.]?[ab]\.?|nan|null|none|missing|#nv|#[a-z/0]+[!?]|[+-]?inf"
)
_MISSING_NUMBERS = {-99, -99.9} | {
    sign * code for code in (999, 999.9, 6999, 7999, 9998, 9999, 99999) for sign in (1, -1)
}
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d\d?)?")
_MAYBE_THOUSANDS = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_ENGLISH = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw"
_DUTCH = _ENGLISH.replace("e", "o").replace("s", "z")
_COMPASS = {
    point: 22.5 * at or 360.0
    for rose in (_ENGLISH, _DUTCH)
    for at, point in enumerate(rose.split())
} | dict.fromkeys(("calm", "var", "vrb", "variable"), np.nan)


def decimal_mark(source: Source, columns: list[list[str]]) -> str | None:
    """The mark that the options give, or that most of the values use which can only be decimal."""
    cells = {cell for column in columns for cell in column if _NUMBER.fullmatch(cell)}
    sure = (cell for cell in cells if not _MAYBE_THOUSANDS.fullmatch(cell))
    marks = Counter(mark for cell in sure for mark in ".," if mark in cell)
    return source.options.decimal or max(sorted(marks), key=marks.__getitem__, default=None)


def numbers(
    source: Source,
    column: Column,
    lines: list[int],
    cells: list[str],
    mark: str | None,
    *,
    compass: bool = False,
) -> Any:
    """NaN where the cell is empty or holds one of the usual signs for that."""
    given = {
        str(each).lower() if isinstance(each, str) else each for each in source.options.missing
    }
    codes, distinct = pd.factorize(np.array(cells, object))
    values = np.full(len(distinct), np.nan)
    for code, cell in enumerate(distinct):
        text = without_unit(cell).lower().strip(" °\ufffd")
        if cell.lower() in given or _MISSING_TEXT.fullmatch(text):
            continue
        if compass and text in _COMPASS:
            values[code] = _COMPASS[text]
            continue
        if not _NUMBER.fullmatch(text):
            cause = f"{cell!r} in {column.name!r} is neither a number nor a known sign for none"
            raise source.fault(
                lines[cells.index(cell)], cause, missing=[*source.given.missing, cell]
            )
        if mark and (odd := _MAYBE_THOUSANDS.fullmatch(text)) and odd[1] != mark:
            if not source.options.decimal:
                cause = f"{cell!r} may be a thousand or more, as other values have {mark!r}"
                line = lines[cells.index(cell)]
                raise source.fault(line, cause, f'"{mark}"', decimal=odd[1])
            text = text.replace(odd[1], "")
        value = float(text.replace(",", "."))
        if value not in given and value not in _MISSING_NUMBERS:
            values[code] = value
    return values[codes]


def unit_factors(
    sheet: Sheet, source: Source, lines: list[int], speeds: dict[Column, list[str]]
) -> dict[Column, float]:
    """What turns each column of speeds into m/s."""
    stated = {
        column: speed_factor(column.unit or column.label) or _in_cells(source, lines, cells)
        for column, cells in speeds.items()
    }
    given, others = speed_factor(source.options.unit or ""), set(filter(None, stated.values()))
    factors, line = {}, sheet.header_line
    for column, factor in stated.items():
        name = repr(column.name or column.number)
        if re.search("bft|beaufort", column.label, re.IGNORECASE):
            raise source.fault(line, f"{name} is in Beaufort, not a speed")
        if column.is_no_speed or (not factor and re.search(r"\w/\w", column.label)):
            raise source.fault(line, f"{column.label.strip()!r} has no unit of speed")
        if factor and given and factor != given and len(others) == 1 and all(stated.values()):
            raise source.fault(line, f"{name} is not in {source.options.unit}, as `loggers` says")
        factor = factor or given or unit_in_title(sheet.title)
        if not factor and len(others) == 1 and not re.search(r"[(\[/]", column.label):
            factor = min(others)
            source.assume(f"that {name} has the unit of the other speeds")
        if not factor:
            units = '"km/h", "kn", "mph" or "0.1 m/s"'
            raise source.fault(line, f"{name} has no unit that opswind knows", units, unit="m/s")
        factors[column] = factor
    return factors


def _in_cells(source: Source, lines: list[int], cells: list[str]) -> float | None:
    """The factor to m/s, for a column with values such as `12 kn`."""
    first = {speed_factor(cell): cell for cell in reversed(dict.fromkeys(cells))}
    factors = [factor for factor in first if factor]
    if len(factors) > 1:
        row = max(cells.index(first[factor]) for factor in factors)
        raise source.fault(lines[row], f"{cells[row]!r} has another unit than the lines above")
    return factors[0] if factors else None
