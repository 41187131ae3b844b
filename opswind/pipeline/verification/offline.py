"""Scoring forecast files against station files, as the service would have."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from opswind.alerts.forecast.lagged_ensemble import LaggedEnsemble
from opswind.alerts.forecast.point_probability import gust_probabilities
from opswind.config.settings import Settings
from opswind.config.warnings import WarningSettings
from opswind.errors import InputError
from opswind.physics.arrays import Array
from opswind.pipeline.verification.scoring import Scoring
from opswind.products.calibration.cycle import CorrectionCycle, Verified
from opswind.products.exposure.table import exposure_for
from opswind.products.gusts.run import open_runs, write_product
from opswind.products.netcdf.reader import Product
from opswind.products.stations.load import load_flagged_records
from opswind.products.stations.metadata import StationList, load_stations
from opswind.products.verification.forecast_at_stations import StationStep
from opswind.products.verification.observed import ObservedGusts, valid_gusts
from opswind.products.verification.scores import ScoreSums


def verify_files(forecast: Path, observations: list[Path], settings: Settings) -> pd.DataFrame:
    """A row for each source and method."""
    scoring = Scoring(load_stations(settings.stations), settings.warnings)
    sources = read_steps(forecast, scoring, settings)
    records = load_flagged_records(observations, settings, scoring.stations)
    first = min(step.start for steps in sources.values() for step in steps)
    last = max(step.end for steps in sources.values() for step in steps)
    during = records[records["time"].between(first, last)]
    exposure = exposure_for(during, settings, scoring.stations)
    observed = ObservedGusts(valid_gusts(during, scoring.stations, exposure))
    rows = []
    for source, steps in sources.items():
        totals: dict[str, ScoreSums] = defaultdict(ScoreSums)
        for step in steps:
            peak = observed.peak(step.stations, step.start, step.end)
            for method, sums in scoring.raw(step, peak):
                totals[method].add(sums)
        for verified in hindcast(steps, observed, scoring.stations):
            for method, sums in scoring.corrected(verified):
                totals[method].add(sums)
        rows += [{"method": m, **sums.row(), "source": source} for m, sums in totals.items()]
    if not rows:
        cause = (
            f"no station in its grid has valid gusts for a whole window between "
            f"{first:%Y-%m-%d %H:%M} and {last:%Y-%m-%d %H:%M} UTC; the records run from "
            f"{records['time'].min():%Y-%m-%d %H:%M} to {records['time'].max():%Y-%m-%d %H:%M}"
        )
        raise InputError(forecast, cause)
    table = pd.DataFrame(rows).round({"bias": 3, "rmse": 3}).round(5)
    return table[[*table.columns.drop("source"), "source"]]


def hindcast(
    steps: list[StationStep], observed: ObservedGusts, stations: StationList
) -> list[Verified]:
    """The corrections of one source, had each record come at its own time."""
    by_end = {step.end: step for step in sorted(steps, key=lambda s: (s.end, s.reference_time))}
    return CorrectionCycle().follow(
        list(by_end.values()), observed, stations, (min(by_end), max(by_end))
    )


def read_steps(path: Path, scoring: Scoring, settings: Settings) -> dict[str, list[StationStep]]:
    """By source, from a product or from the GRIB of any number of runs."""
    probabilities = partial(_probabilities, settings.warnings)
    sources: dict[str, list[StationStep]] = defaultdict(list)
    for product in _products(path, settings):
        if steps := [step for step in scoring.steps(product, probabilities) if step.gusts]:
            sources[product.layout.source] += steps
    if not sources:
        raise InputError(path, "forecasts no gust at 10 m for any listed station")
    return sources


def _probabilities(
    settings: WarningSettings,
    product: Product,
    latitude: Array,
    longitude: Array,
    thresholds: Array,
) -> Array:
    """From the run alone: its neighbourhoods and its members."""
    ensemble = LaggedEnsemble(product.steps, [], settings)
    return gust_probabilities(ensemble, latitude, longitude, thresholds, settings.neighbourhood_km)


def _products(path: Path, settings: Settings) -> Iterator[Product]:
    if path.is_file():
        with path.open("rb") as file:
            is_netcdf = file.read(4).startswith((b"CDF", b"\x89HDF"))
        if is_netcdf:
            with Product(path) as product:
                yield product
            return
    at_10_m = settings.forecast.model_copy(update={"heights": (10.0,)})
    with open_runs([path], settings) as runs, TemporaryDirectory(prefix="opswind-") as scratch:
        for run in runs:
            write_product(run, output := Path(scratch) / "run.nc", at_10_m)
            with Product(output) as product:
                yield product
