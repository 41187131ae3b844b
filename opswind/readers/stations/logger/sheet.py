"""Finding the table in a text: its separator, its header and its rows."""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

from opswind.readers.cells import SEPARATORS, cells_of, clean, row_reader
from opswind.readers.stations.logger.header import Column, columns_of
from opswind.readers.stations.logger.source import Source
from opswind.readers.text import decode

_LINES_TO_SEARCH = 200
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

    def first_cell(self, column: Column) -> str:
        row = cells_of(self.text.split("\n", self.first_line)[self.first_line - 1], self.separator)
        return "".join(row[column.number - 1 : column.number])

    def key_of(self, column: Column) -> str | int:
        """What means just this column in the options."""
        alone = named(column.name, [own.name for own in self.columns]) == [column.number - 1]
        return (alone and "\ufffd" not in column.name and column.name) or column.number

    def cells(self, source: Source, wanted: Iterable[Column]) -> tuple[list[int], list[list[str]]]:
        """The line number of every row, and the cells of each wanted column."""
        indices = [column.number - 1 for column in wanted]
        lines: list[int] = []
        found: list[list[str]] = [[] for _ in indices]
        shared: dict[str, str] = {}  # Values repeat, and a long file would hold each many times.
        for line, row in self._rows(source):
            lines.append(line)
            for cells, index in zip(found, indices, strict=True):
                cell = clean(row[index]) if index < len(row) else ""
                cells.append(shared.setdefault(cell, cell))
        return lines, found

    def _rows(self, source: Source) -> Iterator[tuple[int, list[str]]]:
        lines, width = self.text.split("\n"), len(self.columns)
        needed = max((column.number for column in self.columns if column.name), default=width)
        above = {line.strip() for line in lines[: self.first_line - 1]}  # Again in joined files.
        reader = row_reader(islice(lines, self.first_line - 1, None), self.separator)
        line, title = self.first_line - 1, enumerate(lines[: self.header_line - 1], 1)
        left_out = [
            at for at, own in title if _is_row(own, self.separator, width) and own[0].isdigit()
        ]
        try:
            for row in reader:
                start, line = line + 1, self.first_line - 1 + reader.line_num
                if any(_is_data(cells_of(each, self.separator)) for each in lines[start:line]):
                    raise source.fault(start, "a quote is not closed")
                text = lines[start - 1].strip()
                if text.startswith("#") and _is_data(row):
                    left_out.append(start)
                if text in above or text.startswith("#") or not "".join(row).strip():
                    continue
                is_cut = line == len(lines) and len(row) < needed and text.lstrip('"')[:1].isdigit()
                if is_cut or "".join(row[width:]).strip():
                    hint = "truncated" if is_cut else "is the separator also the decimal mark?"
                    raise source.fault(line, f"{len(row)} values for {width} columns: {hint}")
                yield line, row
        except csv.Error as error:
            raise source.fault(line + 1, f"a quote is not closed ({error})") from None
        if left_out:
            source.assume(f"that {len(left_out)} lines from line {left_out[0]} on are no records")


def find_sheet(text: str, source: Source) -> Sheet | None:
    """The table whose header is the last line of names above the first row with a time."""
    lines, profile = text[:1_000_000].split("\n"), source.profile
    given = [own for each in source.options.columns.given.values() for own in each]
    width = max([2, *(own for own in given if isinstance(own, int))])
    known = [at for at, line in enumerate(lines) if re.match(profile.header or "(?!)", line)]
    found = list[tuple[int, int, int, str, list[str]]]()
    for separator in f"{SEPARATORS} ":
        for at in () if separator == " " and found else known[:1] or range(_LINES_TO_SEARCH):
            names = cells_of("".join(lines[at : at + 1]).lstrip("# "), separator)
            if len(names) < width or _is_data(names):
                continue
            roles = {column.role for column in columns_of(names, [""] * len(names), profile)}
            score = len(roles - {None}) + sum(bool(named(own, names)) for own in given)
            below = enumerate(lines[at + 1 : at + 8], at + 1) if score else ()
            # A first row with a damaged time must be reported, not taken for a line of units.
            rows = (n for n, line in below if _is_row(line, separator, len(names)))
            found += [(score, -first, at, separator, names) for first in islice(rows, 1)]
    if not found and any(isinstance(own, int) for own in given):
        found = [
            (1, -first, -1, separator, [""] * len(row))
            for first, line in enumerate(lines[:_LINES_TO_SEARCH])
            for separator in f"{SEPARATORS} "
            if len(row := cells_of(line, separator)) >= width and _is_data(row)
        ]
    if not found:
        return None
    _, first, at, separator, names = max(found, key=lambda own: own[:3])
    title, under = "\n".join(lines[: -first if at < 0 else at]), lines[at + 1 : -first * (at >= 0)]
    said = [cells_of(line, separator) for line in under]
    notes = [
        " ".join([*(row[n] for row in said if n < len(row)), profile.legend_of(name, title)])
        for n, name in enumerate(names)
    ]
    columns = list(columns_of(names, [note.strip() for note in notes], profile))
    return Sheet(text, separator, title, max(at + 1, 1), 1 - first, columns)


def named(wanted: str | int, names: list[str]) -> list[int]:
    """The places of the columns that a name or a number in the options can mean."""
    if isinstance(wanted, int):
        return [wanted - 1] * (wanted <= len(names))
    plain = decode(wanted.encode()).casefold().split()
    exact = [at for at, name in enumerate(names) if name == wanted]
    return exact or [at for at, name in enumerate(names) if name.casefold().split() == plain]


def _is_row(line: str, separator: str, width: int) -> bool:
    row = cells_of(line, separator)
    has_numbers = len(row) == width and any(map(_DECIMAL.fullmatch, row))
    return len(row) > 1 and (has_numbers or _is_data(row)) and not line.startswith("#")


def _is_data(cells: list[str]) -> bool:
    return any(_STAMP.search(cell) and len(cell) < 50 for cell in cells) and any(
        re.match(r"[-+]?[\d.,]+( ?[a-z/°]+)?$|nan$|$", cell, re.IGNORECASE) for cell in cells
    )
