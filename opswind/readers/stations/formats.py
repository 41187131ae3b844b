"""Choosing the reader for a station file."""

import logging
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from opswind.config.limits import Limits
from opswind.config.loggers import LoggerSettings, options_for
from opswind.config.settings import Settings
from opswind.errors import InputError
from opswind.readers.containers.unpack import HEAD_BYTES, Blob, expand, is_zip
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
from opswind.readers.stations.accounting import read_table
from opswind.readers.stations.logger.sheet import find_sheet
from opswind.readers.stations.logger.source import Source
from opswind.readers.stations.records import combine, station_id
from opswind.readers.stations.repeats import join_files
from opswind.readers.text import decode, is_text
from opswind.readers.workbook import sheets

_DOCUMENT = re.compile(
    r"/(read_?me|lees_?mij|licen[cs]e|copying|changelog|\w+sums|thumbs\.db|desktop\.ini)[^/]*$"
    r"|\.(md|rst|pdf|html?|png|jpe?g|toml|md5|sha\d+)$|\.(docx|odt)/|/Metadaten_[^/]*$",
    re.IGNORECASE,
)
_WORKBOOK = re.compile(r"(.*)/(\[Content_Types\]\.xml|xl/workbook\.xml|META-INF/manifest\.xml)")
_NO_WIND = "holds no wind: every speed and gust is missing"
_UNKNOWN = "not a format that opswind knows"
_NO_TABLE = (
    "a logger's table needs rows under a header with known names, or its columns in `loggers` "
    "by name or number, such as columns = { time = 1, gust = 2 }"
)
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_OTHER_WORKBOOK = "a spreadsheet or a document; save the table as CSV or .xlsx"
log = logging.getLogger(__name__)


class _NoTable(InputError):
    pass


def read_stations(
    paths: Iterable[Path], settings: Settings, *, name: str | None = None
) -> pd.DataFrame:
    """The records with wind in these files, folders and archives; see `make_records`.

    Args:
        name: What errors call the input, if not its path.
    """
    return join_files(list(iter_stations(paths, settings, name=name)))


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
                records = combine([_with_users_heights(table, settings)])
                records.attrs = {"file": str(path)} | table.attrs
                yield records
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
        for blob in data_files(blobs, str(path) if path.is_dir() else name or str(path)):
            for table in read_blob(blob, settings, {}):
                rows[blob.origin] += len(table)  # An archive is one file.
                check_rows(blob.origin, rows[blob.origin], settings.limits)
                check_stations(blob.name, len(table["station"].cat.categories), settings.limits)
                table.attrs["file"] = blob.name
                yield table


def data_files(blobs: list[Blob], whole: str) -> list[Blob]:
    """Leaves out what is published beside data. Any other unknown file might be lost data."""
    kept = []
    for blob in blobs:
        if _DOCUMENT.search(
            blob.name.removeprefix(whole.rstrip("/")) if whole != "." else f"/{blob.name}"
        ):
            log.info("%s: left out, for it is a document", blob.name)
            continue
        if workbook := _WORKBOOK.fullmatch(blob.name):
            raise InputError(workbook[1], _OTHER_WORKBOOK)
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


def read_blob(blob: Blob, settings: Settings, facts: dict[str, str]) -> Iterator[pd.DataFrame]:
    """Its records; of a workbook, each sheet's. `facts` is filled with how it is understood."""
    name, limits = blob.name, settings.limits
    check_size(name, blob.size, limits)
    head = blob.read(0, HEAD_BYTES)
    if is_netcdf(head):
        with open_netcdf(blob, limits) as file:
            mast = cabauw.is_cabauw(file)
            facts["format"] = "Cabauw NetCDF" if mast else "KNMI 10-minute NetCDF"
            table = (cabauw.read if mast else knmi_ten_minute.read)(name, file, limits)
        yield table
    elif is_bufr(head):
        from opswind.readers.stations import synop  # ecCodes is slow to load.

        facts["format"] = "SYNOP BUFR"
        yield synop.read(name, blob.read(), limits)
    elif is_zip(head):
        yield from _read_workbook(blob, settings, facts)
    elif is_grib(head):
        raise InputError(name, "a GRIB forecast, not a format of station files")
    elif head.startswith(_OLD_OFFICE):
        raise InputError(name, _OTHER_WORKBOOK)
    elif not is_text(head):
        raise InputError(name, _UNKNOWN)
    else:
        options = options_for(name, settings.loggers)
        yield _read_text(name, decode(blob.read(), options.encoding), options, limits, facts)


def _read_text(
    name: str, text: str, options: LoggerSettings, limits: Limits, facts: dict[str, str]
) -> pd.DataFrame:
    if coveragejson.is_json(text):
        facts["format"] = "CoverageJSON"
        return coveragejson.read(name, text, limits)
    check_lines(name, text, limits)
    if knmi_hourly_daily.is_climate(text):
        facts["format"] = "KNMI hourly or daily text"
        return knmi_hourly_daily.read(name, text, limits)
    if knmi_kis_tow.is_sensor_archive(text):
        facts["format"] = "KNMI 10-minute archive"
        return knmi_kis_tow.read(name, text, limits)
    if re.search(r"^#? *DTG\W+F010\b", text[:HEAD_BYTES], re.MULTILINE):
        raise InputError(name, "the KNW atlas is a model, not a format of station files")
    source = Source(name, options, text)
    if not (sheet := find_sheet(text, source)):
        raise _NoTable(name, f"{_UNKNOWN}; {_NO_TABLE}")
    facts["format"], source.facts = source.profile.name or "a logger's table", facts
    facts["header"] = f"line {sheet.header_line}, with {sheet.separator!r} between the columns"
    return read_table(sheet, source, limits)


def _read_workbook(blob: Blob, settings: Settings, facts: dict[str, str]) -> Iterator[pd.DataFrame]:
    """Sheets that hold the same times are different stations, and else parts of one record."""
    limits, options = settings.limits, options_for(blob.name, settings.loggers)
    tables = dict[str, pd.DataFrame]()
    for title, text in sheets(blob.name, blob.read(), limits.station_file_gb * 1e9):
        try:
            tables[title] = _read_text(blob.name, decode(text.encode()), options, limits, facts)
        except _NoTable:
            log.warning("%s: left out the sheet %r, which has no table of times", blob.name, title)
        except InputError as error:
            raise InputError(blob.name, f"sheet {title!r}: {error.cause}") from None
    if not tables:
        raise InputError(blob.name, f"no sheet has a table; {_NO_TABLE}")
    facts["sheets"] = ", ".join(map(repr, tables))
    overlap = len(combine(list(tables.values()))) < sum(map(len, tables.values()))
    for title, table in tables.items():
        if overlap:
            ids = table["station"].cat.categories
            table["station"] = table["station"].cat.rename_categories(
                [station_id(f"{id}-{title}") for id in ids]
            )
        yield table
