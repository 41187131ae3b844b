"""Choosing the reader for a station file."""

import logging
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from opswind.config.loggers import options_for
from opswind.config.settings import Settings
from opswind.errors import InputError
from opswind.readers.containers.unpack import HEAD_BYTES, Blob, expand
from opswind.readers.netcdf import open_netcdf
from opswind.readers.size_limits import check_lines, check_rows, check_size, check_stations
from opswind.readers.sniff import is_bufr, is_grib, is_netcdf
from opswind.readers.stations import (
    archive,
    cabauw,
    coveragejson,
    knmi_hourly_daily,
    knmi_kis_tow,
    knmi_ten_minute,
)
from opswind.readers.stations.logger import table as logger_table
from opswind.readers.stations.logger.sheet import find_sheet
from opswind.readers.stations.logger.source import Source
from opswind.readers.stations.records import combine, station_id
from opswind.readers.text import decode, is_text

_DOCUMENT = re.compile(
    r"/(read_?me|lees_?mij|licen[cs]e|copying|changelog|\w+sums|thumbs\.db|desktop\.ini)[^/]*$"
    r"|\.(md|rst|pdf|html?|png|jpe?g|toml|md5|sha\d+)$|\.(docx|odt)/",
    re.IGNORECASE,
)
_WORKBOOK = re.compile(r"(.*)/(\[Content_Types\]\.xml|xl/workbook\.xml|META-INF/manifest\.xml)")
_NO_WIND = "holds no wind: every speed and gust is missing"
_UNKNOWN = "not a format that opswind knows"
log = logging.getLogger(__name__)


def read_stations(
    paths: Iterable[Path], settings: Settings, *, name: str | None = None
) -> pd.DataFrame:
    """The records with wind in these files, folders and archives; see `make_records`.

    Args:
        name: What errors call the input, if not its path.
    """
    return combine(list(iter_stations(paths, settings, name=name)))


def iter_stations(
    paths: Iterable[Path], settings: Settings, name: str | None = None
) -> Iterator[pd.DataFrame]:
    """As `read_stations`, one file at a time. A record may come again in a later table."""
    windless, any_wind = [], False
    for path in paths:
        # The limits are not for the service's own archive, so the inbox takes none.
        has_wind, own = False, None if name else archive.archive_at(path)
        for table in archive.read(own) if own else _tables(path, settings, name):
            wind = table.columns.intersection(["wind_speed", "gust", "wind_speed_max"])
            if len(table := table.dropna(subset=wind, how="all")):
                has_wind = any_wind = True
                yield combine([_with_users_heights(table, settings)])
        if not has_wind:
            windless.append(InputError(name or path, _NO_WIND))
    if windless and not any_wind:
        raise windless[0]
    for error in windless:  # As for a folder: some of KNMI's stations measure no wind.
        log.warning("%s", error)


def _tables(path: Path, settings: Settings, name: str | None) -> Iterator[pd.DataFrame]:
    rows = Counter[str]()
    with TemporaryDirectory(prefix="opswind-") as scratch:
        blobs = expand(path, Path(scratch), settings.limits, name=name)
        for blob in _without_documents(blobs, str(path) if path.is_dir() else name or str(path)):
            table = _read(blob, settings)
            rows[blob.origin] += len(table)  # An archive is one file.
            check_rows(blob.origin, rows[blob.origin], settings.limits)
            check_stations(blob.name, len(table["station"].cat.categories), settings.limits)
            yield table


def _without_documents(blobs: list[Blob], whole: str) -> list[Blob]:
    """Leaves out what is published beside data. Any other unknown file might be lost data."""
    kept = []
    for blob in blobs:
        if _DOCUMENT.search(
            blob.name.removeprefix(whole.rstrip("/")) if whole != "." else f"/{blob.name}"
        ):
            continue
        if workbook := _WORKBOOK.fullmatch(blob.name):
            raise InputError(workbook[1], "a spreadsheet or a document; save the table as CSV")
        if len(blobs) > 1 and _is_prose(blob):
            log.warning("%s: left out, for it is text with hardly a number", blob.name)
        else:
            kept.append(blob)
    return kept or blobs


def _is_prose(blob: Blob) -> bool:
    if blob.size > 100_000 or b"\0" in (raw := blob.read()) or not raw.strip():
        return False
    return not re.search(rb"\d:\d\d|\d{8}|\d[,;\t] *\d+[.,;\t]", raw)


def _with_users_heights(table: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """A height in the configuration overrides the one in a file, so the file's is dropped."""
    known = [station_id(key) for key, entry in settings.stations.items() if entry.sensor_height]
    return table.assign(sensor_height=table["sensor_height"].mask(table["station"].isin(known)))


def _read(blob: Blob, settings: Settings) -> pd.DataFrame:
    name, limits = blob.name, settings.limits
    check_size(name, blob.size, limits)
    head = blob.read(0, HEAD_BYTES)
    if is_netcdf(head):
        with open_netcdf(blob, limits) as file:
            return (cabauw.read if cabauw.is_cabauw(file) else knmi_ten_minute.read)(
                name, file, limits
            )
    if is_bufr(head):
        from opswind.readers.stations import synop  # ecCodes is slow to load.

        return synop.read(name, blob.read(), limits)
    if is_grib(head):
        raise InputError(name, "a GRIB forecast, not a format of station files")
    if not is_text(head):
        raise InputError(name, _UNKNOWN)
    source = Source(name, options_for(name, settings.loggers))
    text = decode(blob.read(), source.options.encoding)
    if coveragejson.is_json(text):
        return coveragejson.read(name, text, limits)
    check_lines(name, text, limits)
    if knmi_hourly_daily.is_climate(text):
        return knmi_hourly_daily.read(name, text, limits)
    if knmi_kis_tow.is_sensor_archive(text):
        return knmi_kis_tow.read(name, text, limits)
    if re.search(r"^#? *DTG\W+F010\b", text[:HEAD_BYTES], re.MULTILINE):
        raise InputError(name, "the KNW atlas is a model, not a format of station files")
    if sheet := find_sheet(text, source):
        return logger_table.read(sheet, source, limits)
    hint = "a logger's CSV needs rows under a header, with known names or those in loggers.columns"
    raise InputError(name, f"{_UNKNOWN}; {hint}")
