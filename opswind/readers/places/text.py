"""The text of a file of places. Unlike a station file's numbers, its names must survive."""

import codecs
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
    if not raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        try:
            raw.decode("utf-8")
        except UnicodeDecodeError:  # What Excel's plain "CSV" is in western Europe.
            log.warning("%s is not UTF-8: its names are read as Windows-1252", path)
            raw = raw.decode("cp1252", errors="replace").encode()
    text = decode(raw).lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(path, "is not text; save it as UTF-8")
    return text
