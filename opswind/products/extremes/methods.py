"""The ways to fit a record's extremes, and how long a record each needs."""

import logging
from dataclasses import dataclass, replace

import numpy as np

from opswind.physics.extremes import Floats
from opswind.physics.tail_fits import gev_tail, gumbel_tail, pareto_tail
from opswind.physics.tails import Tail
from opswind.products.extremes.record import SECTOR_WIDTH, Record

FEWEST_YEARS = {"gumbel": 10, "moments": 10, "squared": 10, "gev": 20, "seasonal": 5, "pot": 5}
STORMS_A_YEAR = 5
FEWEST_STORMS = 20
_WINTER = (9, 10, 11, 0, 1, 2)  # October to March, from 0 (WR 2017-01, §4.6).
log = logging.getLogger(__name__)


class Unfit(Exception):
    """Why a record cannot be fitted."""


@dataclass(frozen=True)
class Fit:
    """The values that were fitted, and their tail. `part` is "year", a season or "storms"."""

    station: str
    method: str
    years: int
    samples: dict[str, Floats]
    tails: dict[str, Tail]
    threshold: float | None = None
    sector: int | None = None


def complete_years(record: Record, fewest: int) -> tuple[Record, int]:
    """The record's years that are 90% complete, and their number."""
    kept = record.complete("Y")
    years = len(np.unique(kept.blocks("Y")))
    if years < fewest:
        raise Unfit(
            f"the record is too short: this fit needs {fewest} years that are 90% complete, "
            f"and it has {years}"
        )
    return kept, years


def varied(values: Floats, fewest: int, what: str) -> Floats:
    """The values that exist, if a distribution can be fitted to them."""
    values = values[np.isfinite(values)]
    if len(values) < fewest:
        raise Unfit(f"too few {what}: this fit needs {fewest}, and there are {len(values)}")
    if len(np.unique(values.round(2))) < 3:
        raise Unfit(f"the {what} hardly vary; is the sensor stuck or its range too small?")
    return values


def fit_record(station: str, record: Record, method: str, threshold: float | None = None) -> Fit:
    fewest = FEWEST_YEARS[method]
    record, years = complete_years(record, fewest)
    if method == "pot":
        varied(record.value, FEWEST_STORMS, "values")
        if threshold is None:
            threshold = record.threshold_for(STORMS_A_YEAR * years)
        peaks = varied(record.peaks(threshold), FEWEST_STORMS, f"storms over {threshold:g} m/s")
        tail = pareto_tail(peaks, threshold, record.observed_years)
        return Fit(station, method, years, {"storms": peaks}, {"storms": tail}, threshold)
    if method == "seasonal":
        months, maxima = record.complete("M").maxima("M")
        winter = np.isin(months.astype(int) % 12, _WINTER)
        samples, tails = {}, {}
        for seed, (season, rows) in enumerate({"winter": winter, "summer": ~winter}.items()):
            samples[season] = values = varied(maxima[rows], 4 * fewest, f"{season} months")
            tails[season] = gumbel_tail(values, per_year=6 * len(values) / rows.sum(), seed=seed)
        return Fit(station, method, years, samples, tails)
    maxima = varied(record.maxima("Y")[1], fewest, "annual maxima")
    per_year = len(maxima) / years  # Less than 1 if some year had no wind from a sector.
    if method == "gev":
        tail = gev_tail(maxima, per_year=per_year)
    else:
        power = 2 if method == "squared" else 1
        tail = gumbel_tail(maxima, per_year=per_year, power=power, moments=method == "moments")
    return Fit(station, method, years, {"year": maxima}, {"year": tail})


def fit_sectors(station: str, record: Record, method: str, threshold: float | None) -> list[Fit]:
    """A fit for each sector of 30° that allows one (WR 2009-02, §5.3)."""
    complete_years(record, FEWEST_YEARS[method])
    fits, refused = [], {}
    for sector in range(SECTOR_WIDTH, 361, SECTOR_WIDTH):
        try:
            fit = fit_record(station, record.from_sector(sector), method, threshold)
            fits.append(replace(fit, sector=sector))
        except Unfit as cause:
            refused[sector] = cause
    if not fits:
        raise Unfit(f"counting only wind with a direction, {refused[360]}")
    for sector, reason in refused.items():
        log.warning("%s, sector %s: left out: %s", station, sector, reason)
    return fits
