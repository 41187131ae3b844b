"""The text of a file of places. Unlike a station file's numbers, its names need a code page."""

import logging
from pathlib import Path

from opswind.errors import InputError
from opswind.readers.stations.text import decode

log = logging.getLogger(__name__)


def read_text(path: Path) -> str:
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(path, error.strerror or str(error)) from None
    if raw.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        raise InputError(path, "is a workbook or an archive; save it as CSV, TOML or GeoJSON")
    text = decode(raw)
    if "\ufffd" in text and "\ufffd".encode() not in raw:  # Excel's plain "CSV" in western Europe.
        log.warning("%s is not UTF-8: its names are read as Windows-1252", path)
        return decode(raw, "cp1252")
    return text
