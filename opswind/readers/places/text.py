"""The text of a file of places. Unlike a station file's numbers, its names need a code page."""

import logging
from pathlib import Path

from opswind.errors import InputError
from opswind.readers.stations.text import decode

log = logging.getLogger(__name__)


def read_text(path: Path, *, most_mb: int) -> str:
    try:
        with path.open("rb") as file:
            raw = file.read(most_mb * 10**6 + 1)
    except OSError as error:
        raise InputError(path, error.strerror or str(error)) from None
    if len(raw) > most_mb * 10**6:
        raise InputError(path, f"larger than {most_mb} MB, the most for such a file")
    if raw.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        raise InputError(path, "is a workbook or an archive; save it as CSV, TOML or GeoJSON")
    text = decode(raw)
    if "\ufffd" in text and "\ufffd".encode() not in raw:  # Excel's plain "CSV" in western Europe.
        log.warning("%s is not UTF-8: its names are read as Windows-1252", path)
        return decode(raw, "cp1252")
    return text
