"""Exposure tables on disk, and which of several to believe."""

from functools import lru_cache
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
from opswind.readers.tables import DATA, Table, file_version

FORMAT_VERSION = 1
_TEXTS = ("station", "season", "method")
_FACTOR_TOLERANCE = 0.005
_LARGEST_MB = 200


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
    shipped = read_table(DATA / "exposure.csv")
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
    return _read(path, file_version(path))


@lru_cache(maxsize=4)
def _read(path: Path, version: object) -> pd.DataFrame:
    file = Table(path, (*KEY, "roughness_length"), most_mb=_LARGEST_MB)
    if not any(file.header):
        raise InputError(path, "not an exposure table: the file is empty")
    cells = pd.DataFrame.from_dict(dict(file.rows()), orient="index").replace("", None)

    def refuse(wrong: Any, cause: str) -> None:
        if wrong.any():
            raise InputError(path, f"line {wrong.idxmax()}: {cause}")

    if "format_version" in cells:
        other = ~cells["format_version"].astype("str").str.fullmatch(rf"{FORMAT_VERSION}([.,]0+)?")
        other &= cells["format_version"].notna()
        refuse(other, f"format_version is not {FORMAT_VERSION}: the table needs a newer opswind")
    if file.lacking:
        raise InputError(path, f"not an exposure table: no column {', '.join(file.lacking)}")
    cells = cells.reindex(columns=COLUMNS).astype("str")
    table = cells.copy()
    for column in cells.columns.drop(list(_TEXTS)):
        spelt = cells[column] if file.separator == "," else cells[column].str.replace(",", ".")
        table[column] = pd.to_numeric(spelt, errors="coerce").astype(float)
        refuse(table[column].isna() & cells[column].notna(), f"{column} is not a number")
    for column in ("samples", "days"):
        refuse(table[column] % 1 > 0, f"{column} is no whole number; leave out the thousands mark")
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
