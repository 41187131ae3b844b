"""How rare a gust is at a station, from a table of return levels."""

import csv
import math
from collections.abc import Mapping
from functools import cache, lru_cache
from importlib.resources import files
from itertools import pairwise
from pathlib import Path

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from opswind.config.climate import ClimateSettings
from opswind.errors import InputError
from opswind.readers.stations.records import station_id

FORMAT_VERSION = 1


class Rarity(BaseModel):
    """How often a storm brings such a gust at 10 m to a station."""

    model_config = ConfigDict(frozen=True)

    station: str = Field(description="The station whose record this rests on.")
    years: int = Field(description="The mean time between such storms, rounded.")
    rarer: bool = Field(description="The gust is beyond the record: `years` is a lower bound.")

    def __str__(self) -> str:
        once = "once a year" if self.years == 1 else f"once in {self.years} years"
        return f"{'rarer than' if self.rarer else 'about'} {once}"


class ReturnLevels:
    """For each station its rising periods (years) and their gusts at 10 m (m/s)."""

    def __init__(self, curves: Mapping[str, list[tuple[float, float]]]) -> None:
        self.curves = curves

    def rarity(self, station: str, gust_10m: float | None) -> Rarity | None:
        """None for a gust that comes more than once a year, and for a station without a fit."""
        curve = self.curves.get(station)
        if not curve or gust_10m is None or not gust_10m >= curve[0][1]:
            return None
        periods, levels = zip(*curve, strict=True)
        years = math.exp(np.interp(gust_10m, levels, np.log(periods)))
        step = 1 if years < 15 else 5  # The interval spans a factor of two or more.
        longest, rarer = int(periods[-1]), bool(gust_10m > levels[-1])
        rounded = longest if rarer else min(step * round(years / step), longest)
        return Rarity(station=station, years=rounded, rarer=rarer)

    def rarest(self, gusts: Mapping[str, float]) -> Rarity | None:
        """Of these gusts at 10 m by station, the one that is rarest where it blows."""
        found = filter(None, (self.rarity(station, gusts[station]) for station in sorted(gusts)))
        return max(found, key=lambda rarity: (rarity.years, rarity.rarer), default=None)


def return_levels(settings: ClimateSettings) -> ReturnLevels:
    """The shipped table under the user's, which is read again when its file has changed."""
    if settings.table is None:
        return _shipped()
    try:
        status = settings.table.stat()
        return _with_users(settings.table, (status.st_ino, status.st_mtime_ns, status.st_size))
    except OSError as error:
        raise InputError(settings.table, f"cannot read climate.table: {error.strerror}") from None


@cache
def _shipped() -> ReturnLevels:
    resource = files("opswind") / "data" / "return_levels.csv"
    return ReturnLevels(_parse(resource.read_bytes(), resource))


@lru_cache(maxsize=4)
def _with_users(path: Path, version: object) -> ReturnLevels:
    return ReturnLevels({**_shipped().curves, **_parse(path.read_bytes(), path)})


def _parse(raw: bytes, name: object) -> dict[str, list[tuple[float, float]]]:
    rows = csv.DictReader(raw.decode("utf-8-sig", "replace").splitlines(), restval="")
    curves: dict[str, list[tuple[float, float]]] = {}
    try:
        if not {"station", "period", "gust_10m"} <= set(rows.fieldnames or ()):
            cause = "needs the columns station, period and gust_10m, as `extremes -o` writes them"
            raise InputError(name, cause)
        for row in rows:
            if (row.get("format_version") or str(FORMAT_VERSION)) != str(FORMAT_VERSION):
                raise ValueError(f"format_version is not {FORMAT_VERSION}: needs a newer opswind")
            period, gust = float(row["period"]), float(row["gust_10m"])
            if not (1 <= period < math.inf and 0 < gust < math.inf):
                raise ValueError("period must be 1 year or more, and gust_10m above 0")
            curves.setdefault(station_id(row["station"]), []).append((period, gust))
    except (ValueError, csv.Error) as error:
        raise InputError(name, f"line {rows.line_num}: {error}") from None
    for station, curve in curves.items():
        curve.sort()
        if len(curve) < 2 or any(a[0] == b[0] or a[1] > b[1] for a, b in pairwise(curve)):
            cause = "needs two or more different periods, with gusts that rise with them"
            raise InputError(name, f"station {station} {cause}")
    return curves
