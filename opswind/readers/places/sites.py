"""Sites from TOML, or from CSV as spreadsheets save it."""

import csv
import difflib
import io
import logging
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from opswind.config.places import Site
from opswind.config.settings import explain, read_toml
from opswind.errors import InputError
from opswind.readers.places.text import read_text

_ALIASES = {
    "lat": "latitude",
    "lon": "longitude",
    "lng": "longitude",
    "long": "longitude",
    "height_m": "height",
    "units": "unit",
    "limit": "yellow",
    "roughness": "roughness_length",
    "z0": "roughness_length",
}
_COLUMNS = {name: name for name in Site.model_fields} | _ALIASES
_NAMES = {"id", "name"}
_OWN_UNIT = re.compile(r"_?[(\[](m|h|°|deg|degrees)[)\]]$")
_EMPTY = {"", "-", "na", "n/a", "null", "none"}
_LATEST_HEADER = 20
_LARGEST_MB = 16
log = logging.getLogger(__name__)


def read_sites(path: Path) -> Iterator[tuple[str, Site]]:
    """Each site, with where in the file it stands."""
    found = False
    for where, values in _tables(path) if path.suffix.lower() == ".toml" else _rows(path):
        try:
            site = Site.model_validate(values)
        except ValidationError as error:
            raise InputError(path, f"{where}: {explain(error)}") from None
        found = True
        yield where, site
    if not found:
        raise InputError(path, "holds no sites")


def _tables(path: Path) -> Iterator[tuple[str, Any]]:
    content = read_toml(path)
    sites = content.pop("sites", [])
    if content or not isinstance(sites, list):
        raise InputError(path, f"{next(iter(content), 'sites')}: write each site under [[sites]]")
    return ((f"sites[{index}]", site) for index, site in enumerate(sites))


def _rows(path: Path) -> Iterator[tuple[str, dict[str, str]]]:
    lines = io.StringIO(read_text(path, most_mb=_LARGEST_MB)).readlines()
    skipped, delimiter, header = _header(path, lines)
    columns = _columns(path, header)
    rows = csv.reader(lines[skipped:], delimiter=delimiter, skipinitialspace=True)
    try:
        for row in rows:
            where, cells = f"line {skipped + rows.line_num}", [cell.strip() for cell in row]
            # A site may be called "#3", so only a line with nothing else on it is a comment.
            if not any(cells) or cells == header or (cells[0][:1] == "#" and not any(cells[1:])):
                continue
            if any(cells[len(header) :]):
                cause = f"more values than columns; put quotes round one that holds {delimiter!r}"
                raise InputError(path, f"{where}: {cause}")
            yield where, dict(_values(columns, cells))
    except csv.Error as error:
        raise InputError(path, f"line {skipped + rows.line_num}: {error}") from None


def _values(columns: list[str | None], cells: list[str]) -> Iterator[tuple[str, str]]:
    for column, cell in zip(columns, cells, strict=False):
        if column in _NAMES and cell:
            yield str(column), cell
        elif column and cell.lower() not in _EMPTY:
            yield column, cell.lower().replace(",", ".").removesuffix("°")


def _header(path: Path, lines: list[str]) -> tuple[int, str, list[str]]:
    """The first line that names a latitude and a longitude: its number, delimiter and cells."""
    for number, line in enumerate(lines[:_LATEST_HEADER], 1):
        for delimiter in ",;\t|":
            row = next(csv.reader([line[:10_000]], delimiter=delimiter, skipinitialspace=True), [])
            if {"latitude", "longitude"} <= {_COLUMNS.get(_plain(cell)) for cell in row}:
                return number, delimiter, [cell.strip() for cell in row]
    raise InputError(path, "no header line names the columns latitude and longitude")


def _columns(path: Path, header: list[str]) -> list[str | None]:
    columns = [_COLUMNS.get(_plain(cell)) for cell in header]
    for cell, column in zip(header, columns, strict=True):
        if column and columns.count(column) > 1:
            raise InputError(path, f"two columns give {column}")
        if cell and not column:
            # Passing over a misspelt limit or height would give wrong warnings.
            words = [_plain(cell), *re.split(r"[^a-z0-9]+", _plain(cell))]
            unused = [name for name, field in _COLUMNS.items() if field not in (*columns, *_NAMES)]
            for word in words:
                if close := difflib.get_close_matches(word, unused, n=1, cutoff=0.8):
                    raise InputError(path, f"unknown column {cell!r}; is it {_COLUMNS[close[0]]}?")
            if "height" not in columns:
                raise InputError(path, f"unknown column {cell!r}, and no column named height")
            log.warning("%s: column %r is not used", path, cell)
    return columns


def _plain(cell: str) -> str:
    return _OWN_UNIT.sub("", re.sub(r"[\s-]+", "_", cell.lstrip("#").strip().lower()))
