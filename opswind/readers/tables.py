"""The tables that users edit: sites, exposure factors and return levels, as people save them."""

import csv
import io
import logging
from collections.abc import Callable, Collection, Iterator
from pathlib import Path

from opswind.errors import InputError
from opswind.readers.cells import SEPARATORS, cells_of, row_reader
from opswind.readers.text import decode
from opswind.readers.workbook import is_workbook, sheets

DATA = Path(__file__).parents[1] / "data"
"""The tables that opswind ships."""

_LATEST_HEADER = 20

log = logging.getLogger(__name__)


def read_text(path: Path, *, most_mb: int) -> str:
    """Unlike the numbers in a station file, names need a code page."""
    try:
        with path.open("rb") as file:
            raw = file.read(most_mb * 10**6 + 1)
    except OSError as error:
        raise InputError(path, f"cannot read it: {error.strerror or error}") from None
    if len(raw) > most_mb * 10**6:
        raise InputError(path, f"larger than {most_mb} MB, the most for such a file")
    if is_workbook(raw):
        found = list(sheets(path, raw, most_mb * 1e6))
        for name, _ in found[1:]:
            log.warning("%s: the sheet %r is not read, only the first", path, name)
        return decode("".join(text for _, text in found[:1]).encode())
    if raw.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        raise InputError(
            path, "is an archive or a workbook of another kind; save it as CSV or .xlsx"
        )
    text = decode(raw)
    if "\ufffd" in text and "\ufffd".encode() not in raw:  # Excel's plain "CSV" in western Europe.
        log.warning("%s is not UTF-8: its names are read as Windows-1252", path)
        return decode(raw, "cp1252")
    return text


def file_version(path: Path | None) -> tuple[int, int, int] | None:
    """Changes when the file is written or replaced. None if there is no file."""
    if path is None or not path.exists():
        return None
    status = path.stat()
    return status.st_ino, status.st_mtime_ns, status.st_size


class Table:
    """CSV with any usual separator. Its header is the first line that names most of `needed`.

    Args:
        column: The column that a cell of the header stands for.
    """

    def __init__(
        self,
        path: Path,
        needed: Collection[str],
        column: Callable[[str], str | None] = str.lower,
        *,
        most_mb: int,
    ) -> None:
        self._path = path
        self._lines = io.StringIO(read_text(path, most_mb=most_mb)).readlines()
        candidates = (
            (number, separator, cells_of(line[:10_000], separator))
            for number, line in enumerate(self._lines[:_LATEST_HEADER] or [""], 1)
            for separator in SEPARATORS
        )
        self._header_line, self.separator, self.header = max(
            candidates, key=lambda found: len({*needed} & {*map(column, found[2])})
        )
        self.columns = [column(cell) for cell in self.header]
        self.lacking = [name for name in needed if name not in self.columns]

    def rows(self, *, hash_names: bool = False) -> Iterator[tuple[int, dict[str, str]]]:
        """Each row's line number, and its cells by column. Of two alike, the first column counts.

        Args:
            hash_names: A row may start with `#`, so only such a cell alone is a comment.
        """
        lines, width = self._lines[self._header_line :], len(self.header)
        reader = row_reader(lines, self.separator)
        try:
            for row in reader:
                cells = [cell.strip() for cell in row]
                if not any(cells) or cells == self.header:
                    continue
                if cells[0].startswith("#") and not (hash_names and any(cells[1:])):
                    continue
                if any(cells[width:]):
                    advice = f"put quotes round one that holds {self.separator!r}"
                    raise csv.Error(f"more values than columns; {advice}")
                pairs = zip(self.columns, cells + [""] * width, strict=False)
                named = {name: cell for name, cell in reversed(list(pairs)) if name}
                yield self._header_line + reader.line_num, named
        except csv.Error as error:
            line = self._header_line + reader.line_num
            raise InputError(self._path, f"line {line}: {error}") from None
