"""Finding the table in a text: its separator, its header and its rows."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

from opswind.readers.stations.logger.header import Column
from opswind.readers.stations.logger.source import Source

_LINES_TO_SEARCH = 200
_LONGEST_CELL = 200  # No name, time or number is longer, and patterns are slow on what is.
_SEPARATORS = ",;\t| "
_STAMP = re.compile(r"\d:\d\d|\d[-/. ]\w+[-/. ]+\d|^\d{8,14}$|^\d{5}[.,]\d+$|^(19|20)\d\d$")
_DECIMAL = re.compile(r"\d+[.,]\d+")


@dataclass(frozen=True)
class Sheet:
    text: str
    separator: str
    title: str
    header_line: int
    first_line: int
    columns: list[Column]

    @property
    def zephir_unit(self) -> str | None:
        """The lidar's serial number, if ZephIR's software wrote the title."""
        match = re.search(r"CSV Converter.*\bUnit: *(\d+)", self.title, re.IGNORECASE)
        return match[1] if match else None

    def cells(self, source: Source, wanted: Iterable[Column]) -> tuple[list[int], list[list[str]]]:
        """The line number of every row, and the cells of each wanted column."""
        indices = [column.index for column in wanted]
        lines: list[int] = []
        found: list[list[str]] = [[] for _ in indices]
        shared: dict[str, str] = {}  # Values repeat, and a long file would hold each many times.
        for line, row in self._rows(source):
            lines.append(line)
            for cells, index in zip(found, indices, strict=True):
                cell = _clean(row[index]) if index < len(row) else ""
                cells.append(shared.setdefault(cell, cell))
        return lines, found

    def _rows(self, source: Source) -> Iterator[tuple[int, list[str]]]:
        names = [column.name for column in self.columns]
        width, last = len(names), self.text.count("\n") + 1
        named = max(column.index for column in self.columns if column.name) + 1
        lines = self.text.split("\n")
        above = {line.strip() for line in lines[: self.first_line - 1]}  # Again in joined files.
        reader = _reader(islice(lines, self.first_line - 1, None), self.separator)
        line = self.first_line - 1
        try:
            for row in reader:
                start, line = line + 1, self.first_line - 1 + reader.line_num
                if any(_is_data(_cells(each, self.separator)) for each in lines[start:line]):
                    raise source.fault(start, "a quote is not closed")
                text = lines[start - 1].strip()
                if text in above or text.startswith("#") or not "".join(row).strip():
                    continue
                is_cut = line == last and len(row) < named and text.lstrip('"')[:1].isdigit()
                if is_cut or "".join(row[width:]).strip():
                    hint = "truncated" if is_cut else "is the separator also the decimal mark?"
                    raise source.fault(line, f"{len(row)} values for {width} columns: {hint}")
                yield line, row
        except csv.Error as error:
            raise source.fault(line + 1, f"a quote is not closed ({error})") from None


def find_sheet(text: str, source: Source) -> Sheet | None:
    """The table whose header is the last line of names above the first row with a time."""
    lines = text[:1_000_000].split("\n")[:_LINES_TO_SEARCH]
    best: tuple[int, int, int, str, list[str]] | None = None
    for separator in _SEPARATORS:
        if separator == " " and best:
            break
        for at, line in enumerate(lines):
            names = _cells(line.lstrip("# "), separator)
            if len(names) < 2 or _is_data(names) or not (score := _score(names, source)):
                continue
            for first in range(at + 1, min(at + 8, len(lines))):
                row = _cells(lines[first], separator)
                # A first row with a damaged time must be reported, not taken for a line of units.
                is_row = _is_data(row) or (
                    len(row) == len(names) and any(map(_DECIMAL.fullmatch, row))
                )
                if len(row) > 1 and is_row and not lines[first].startswith("#"):
                    if best is None or (score, -first, at) > (best[0], -best[1], best[2]):
                        best = score, first, at, separator, names
                    break
    if best is None:
        return None
    _, first, at, separator, names = best
    notes = [_cells(line, separator) for line in lines[at + 1 : first]]
    columns = [
        Column(index, name, " ".join(row[index] for row in notes if index < len(row)))
        for index, name in enumerate(names)
    ]
    return Sheet(text, separator, "\n".join(lines[:at]), at + 1, first + 1, columns)


def same_name(one: str, other: str) -> bool:
    first, second = (unicodedata.normalize("NFKC", name).casefold() for name in (one, other))
    return first.split() == second.split()


def _score(names: list[str], source: Source) -> int:
    """How many kinds of column a line names, known by their words or from the options."""
    given = source.options.columns.model_dump(exclude_none=True).values()
    wanted = [name for each in given for name in ([each] if isinstance(each, str) else each)]
    roles = {Column(0, name, "").role for name in names} - {None}
    return len(roles) + sum(any(same_name(name, one) for name in names) for one in wanted)


def _is_data(cells: list[str]) -> bool:
    return any(_STAMP.search(cell) and len(cell) < 50 for cell in cells) and any(
        re.match(r"[-+]?[\d.,]+( ?[a-z/°]+)?$|nan$|$", cell, re.IGNORECASE) for cell in cells
    )


def _reader(lines: Iterable[str], separator: str) -> Any:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _cells(line: str, separator: str) -> list[str]:
    try:
        return [_clean(cell) for cell in next(_reader(io.StringIO(line), separator), [])]
    except csv.Error:
        return []


def _clean(cell: str) -> str:
    cell = cell.strip()[:_LONGEST_CELL]
    return cell.strip("=\"' ") if cell[:1] in "='" else cell  # How spreadsheets mark text.
