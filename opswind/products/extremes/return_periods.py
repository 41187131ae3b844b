"""How rare a gust is at a station, from a table of return levels."""

import math
from collections.abc import Mapping
from functools import lru_cache
from itertools import pairwise
from pathlib import Path

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from opswind.config.climate import ClimateSettings
from opswind.errors import InputError
from opswind.readers.stations.records import station_id
from opswind.readers.tables import DATA, Table, file_version

FORMAT_VERSION = 1

_LARGEST_MB = 200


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
    return _merged(settings.table, file_version(settings.table))


@lru_cache(maxsize=4)
def _merged(path: Path | None, version: object) -> ReturnLevels:
    return ReturnLevels(_read(DATA / "return_levels.csv") | (_read(path) if path else {}))


def _read(path: Path) -> dict[str, list[tuple[float, float]]]:
    table = Table(path, ("station", "period", "gust_10m"), most_mb=_LARGEST_MB)
    if table.lacking:
        cause = "needs the columns station, period and gust_10m, as `extremes -o` writes them"
        raise InputError(path, cause)
    curves: dict[str, list[tuple[float, float]]] = {}
    for line, row in table.rows():
        try:
            if (row.get("format_version") or str(FORMAT_VERSION)) != str(FORMAT_VERSION):
                raise ValueError(f"format_version is not {FORMAT_VERSION}: needs a newer opswind")
            if not row["station"]:
                raise ValueError("station is empty")
            period, gust = (float(row[name].replace(",", ".")) for name in ("period", "gust_10m"))
            if not (1 <= period < math.inf and 0 < gust < math.inf):
                raise ValueError("period must be 1 year or more, and gust_10m above 0")
        except ValueError as error:
            raise InputError(path, f"line {line}: {error}") from None
        curves.setdefault(station_id(row["station"]), []).append((period, gust))
    for station, curve in curves.items():
        curve.sort()
        if len(curve) < 2 or any(a[0] == b[0] or a[1] > b[1] for a, b in pairwise(curve)):
            cause = "needs two or more different periods, with gusts that rise with them"
            raise InputError(path, f"station {station} {cause}")
    return curves
