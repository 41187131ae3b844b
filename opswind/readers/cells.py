"""From lines to cells, for every table that people or loggers write."""

import csv
from collections.abc import Iterable
from typing import Any

SEPARATORS = ",;\t|"
_LONGEST_CELL = 200  # No name, time or number is longer, and patterns are slow on what is.


def row_reader(lines: Iterable[str], separator: str) -> Any:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def cells_of(line: str, separator: str) -> list[str]:
    """Empty for a line that is no CSV."""
    try:
        return [clean(cell) for cell in next(row_reader([line], separator), [])]
    except csv.Error:
        return []


def clean(cell: str) -> str:
    cell = cell.strip()[:_LONGEST_CELL]
    return cell.strip("=\"' ") if cell[:1] in "='" else cell  # How spreadsheets mark text.
