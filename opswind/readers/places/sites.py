"""Sites from TOML, or from CSV as spreadsheets save it."""

import difflib
import logging
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from opswind.config.places import Site
from opswind.config.settings import explain, read_toml
from opswind.errors import InputError
from opswind.readers.tables import Table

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
_TEXTS = {*_NAMES, "sensor", "yellow_label", "orange_label", "red_label"}
_OWN_UNIT = re.compile(r"_?[(\[](m|h|°|deg|degrees)[)\]]$")
_EMPTY = {"", "-", "na", "n/a", "null", "none"}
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
    needed = "latitude", "longitude"
    table = Table(path, needed, lambda cell: _COLUMNS.get(_plain(cell)), most_mb=_LARGEST_MB)
    if table.lacking:
        raise InputError(path, "no header line names the columns latitude and longitude")
    _check_columns(path, table.header, table.columns)
    for line, cells in table.rows(hash_names=True):  # A site may be called "#3".
        yield f"line {line}", dict(_values(cells))


def _values(cells: dict[str, str]) -> Iterator[tuple[str, str]]:
    for column, cell in cells.items():
        if column in _NAMES and cell:
            yield column, cell
        elif cell.lower() not in _EMPTY:
            plain = cell.lower().replace(",", ".").removesuffix("°")
            yield column, cell if column in _TEXTS else plain


def _check_columns(path: Path, header: list[str], columns: list[str | None]) -> None:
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


def _plain(cell: str) -> str:
    return _OWN_UNIT.sub("", re.sub(r"[\s-]+", "_", cell.lstrip("#").strip().lower()))
