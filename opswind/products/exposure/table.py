"""Exposure tables on disk, and which of several to believe."""

import codecs
import io
from functools import cache, lru_cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from opswind.atomic import atomic_path
from opswind.config.settings import Settings
from opswind.errors import InputError
from opswind.physics.exposure import exposure_factor
from opswind.products.exposure.fit import COLUMNS, established, fit_exposure
from opswind.products.exposure.roughness import ROUGHEST
from opswind.products.exposure.sectors import KEY, SEASONS, SECTORS
from opswind.products.stations.metadata import StationList
from opswind.readers.stations.records import station_id

FORMAT_VERSION = 1
_TEXTS = ("station", "season", "method")
_FACTOR_TOLERANCE = 0.005


def exposure_for(records: pd.DataFrame, settings: Settings, stations: StationList) -> pd.DataFrame:
    """The table that a command applies to these records."""
    return ranked_exposure(fit_exposure(records), settings, stations)


def ranked_exposure(
    own: pd.DataFrame | None, settings: Settings, stations: StationList
) -> pd.DataFrame:
    """For each sector the most trusted row, with its `source`.

    First comes the user's table, then an own fit that is established, then the shipped table,
    and last an own fit on little weather.
    """
    shipped = _shipped()
    # Gustiness tells z/z₀, so a corrected sensor height corrects the shipped roughness too.
    heights = shipped["station"].map(lambda station: stations[station].sensor_height)
    roughness = shipped["roughness_length"] * heights / shipped["sensor_height"]
    tables = [shipped.assign(roughness_length=roughness.clip(upper=ROUGHEST), source="shipped")]
    if own is not None:
        firm, own = established(own), own.assign(source="fitted")
        tables = [own[firm], *tables, own[~firm]]
    if settings.exposure.table:
        tables.insert(0, read_table(settings.exposure.table).assign(source="table"))
    columns = [*KEY, "method", "roughness_length", "source"]
    return pd.concat([table[columns] for table in tables]).drop_duplicates(KEY, ignore_index=True)


def write_table(table: pd.DataFrame, path: Path) -> None:
    if path.is_dir():
        raise InputError(path, "is a folder; name a file to write the table to")
    with atomic_path(path) as partial:
        table[COLUMNS].assign(format_version=FORMAT_VERSION).to_csv(partial, index=False)


def read_table(path: Path) -> pd.DataFrame:
    """A table, parsed again only when its file has changed. Do not modify it."""
    try:
        return _read(path, file_version(path))
    except OSError as error:
        raise InputError(path, f"cannot read the exposure table: {error.strerror}") from None


def file_version(path: Path | None) -> tuple[int, int, int] | None:
    """Changes when the file is written or replaced. None if there is no file."""
    if path is None or not path.exists():
        return None
    status = path.stat()
    return status.st_ino, status.st_mtime_ns, status.st_size


@lru_cache(maxsize=4)
def _read(path: Path, version: object) -> pd.DataFrame:
    return _parse(path.read_bytes(), path)


@cache
def _shipped() -> pd.DataFrame:
    resource = files("opswind") / "data" / "exposure.csv"
    return _parse(resource.read_bytes(), resource)


def _parse(raw: bytes, name: object) -> pd.DataFrame:
    cells = _cells(raw, name)

    def refuse(wrong: Any, cause: str) -> None:
        if wrong.any():
            raise InputError(name, f"line {wrong.idxmax()}: {cause}")

    if "format_version" in cells:
        other = cells["format_version"].notna() & (cells["format_version"] != str(FORMAT_VERSION))
        refuse(other, f"format_version is not {FORMAT_VERSION}: the table needs a newer opswind")
    if lacking := [column for column in (*KEY, "roughness_length") if column not in cells]:
        raise InputError(name, f"not an exposure table: no column {', '.join(lacking)}")
    cells = cells.reindex(columns=COLUMNS).astype("str")
    table = cells.copy()
    for column in cells.columns.drop(list(_TEXTS)):
        table[column] = pd.to_numeric(cells[column], errors="coerce").astype(float)
        refuse(table[column].isna() & cells[column].notna(), f"{column} is not a number")
    refuse(table["station"].isna(), "the station is missing")
    table["station"] = table["station"].map(station_id).astype("str")
    table["season"] = table["season"].str.strip().str.lower()
    refuse(~table["season"].isin(SEASONS), "season must be summer or winter")
    refuse(~table["sector"].isin(SECTORS), "sector must be one of 20, 40, … 360")
    roughness = table["roughness_length"]
    refuse(
        ~roughness.between(0, ROUGHEST, inclusive="right"),
        f"roughness_length must be above 0 and at most {ROUGHEST:g} m",
    )
    refuse(table["sensor_height"] <= roughness, "sensor_height must exceed roughness_length")
    refuse(table.duplicated(KEY), "a second row for this station, season and sector")
    implied = exposure_factor(roughness.to_numpy(), table["sensor_height"].to_numpy())
    refuse(
        np.abs(table["exposure_factor"] - implied) > _FACTOR_TOLERANCE,
        "exposure_factor does not follow from roughness_length, which is what counts; "
        "change that, and leave the factor empty",
    )
    table = table.assign(method=table["method"].fillna("given"))
    return table.astype({"sector": int}).reset_index(drop=True)


def _cells(raw: bytes, name: object) -> pd.DataFrame:
    """The text of each cell by line number, also after a spreadsheet has saved the table."""
    wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = raw.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError:
        text = raw.decode("cp1252", "replace")
    numbered = enumerate(text.splitlines(), 1)
    lines = {n: line for n, line in numbered if line.strip(" ,;\t") and not line.startswith("#")}
    if not lines:
        raise InputError(name, "not an exposure table: the file is empty")
    separator = max(",;\t", key=next(iter(lines.values())).count)
    try:
        content = io.StringIO("\n".join(lines.values()))
        cells = pd.read_csv(
            content, sep=separator, header=None, dtype=str, keep_default_na=False, na_values=""
        )
        cells.index = list(lines)
    except ValueError:
        raise InputError(name, "not an exposure table: its rows differ in length") from None
    cells.columns = cells.iloc[0].str.strip().str.lower()
    cells = cells.iloc[1:, ~cells.columns.duplicated()]
    if separator != ",":
        for column in cells.columns.difference(_TEXTS).dropna():
            cells[column] = cells[column].str.replace(",", ".")
    return cells
