"""Going through forecast files and station files in order of time, as the service would have."""

from bisect import bisect_right
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from datetime import datetime
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from opswind.alerts.forecast.lagged_ensemble import LaggedEnsemble, run_weight
from opswind.config.settings import Settings
from opswind.errors import InputError
from opswind.pipeline.calibration.learning import learn
from opswind.pipeline.verification.scoring import Paired, Past, Scoring
from opswind.products.calibration.cycle import CorrectionCycle
from opswind.products.exposure.table import exposure_for
from opswind.products.gusts.run import named, open_runs, write_product
from opswind.products.netcdf.reader import Product
from opswind.products.stations.load import load_flagged_records
from opswind.products.stations.metadata import StationList
from opswind.products.verification.forecast_at_stations import StationStep
from opswind.products.verification.observed import ObservedGusts, valid_gusts
from opswind.readers.grib.index import Run
from opswind.readers.sniff import holds_grib
from opswind.store.pairs import Pairs

_NEAR = 24  # Steps. The correction looks an hour back, and one window ahead.


def verify_files(
    forecasts: list[Path], observations: list[Path], settings: Settings
) -> Iterator[tuple[str, Paired]]:
    """The pairs of each source."""
    scoring = Scoring.of(settings)
    sources = read_steps(forecasts, scoring, settings)
    steps = [step for own in sources.values() for step in own]
    records = load_flagged_records(observations, settings, scoring.stations)
    observed = ObservedGusts(gusts_during(steps, records, scoring.stations, settings))
    if not any(pd.notna(observed.peak(s.stations, s.start, s.end)).any() for s in steps):
        first, last = min(step.start for step in steps), max(step.end for step in steps)
        cause = (
            f"no station in its grid has valid gusts for a whole window between "
            f"{first:%Y-%m-%d %H:%M} and {last:%Y-%m-%d %H:%M} UTC; the records run from "
            f"{records['time'].min():%Y-%m-%d %H:%M} to {records['time'].max():%Y-%m-%d %H:%M}"
        )
        raise InputError(named(forecasts), cause)
    for source, own in sources.items():
        yield from ((source, paired) for paired in hindcast(own, observed, scoring))


def gusts_during(
    steps: Sequence[StationStep], records: pd.DataFrame, stations: StationList, settings: Settings
) -> pd.DataFrame:
    first, last = min(step.start for step in steps), max(step.end for step in steps)
    during = records[records["time"].between(first, last)]
    return valid_gusts(during, stations, exposure_for(during, settings, stations))


def hindcast(
    steps: Sequence[StationStep],
    observed: ObservedGusts,
    scoring: Scoring,
    learned_from: ObservedGusts | None = None,
) -> Iterator[Paired]:
    """The pairs of one source, had each record come at its own time.

    Args:
        learned_from: The records that the calibration may see, if not all.
    """
    seen, by_end = learned_from or observed, defaultdict[datetime, list[StationStep]](list)
    for step in sorted(steps, key=lambda step: (step.end, step.reference_time)):
        by_end[step.end].append(step)
    ends, newest, cycle = list(by_end), [own[-1] for own in by_end.values()], CorrectionCycle()
    with TemporaryDirectory(prefix="opswind-") as scratch:
        pairs = Pairs(Path(scratch) / "pairs.sqlite")
        for index, (end, own) in enumerate(by_end.items()):
            for step in own:
                done = bisect_right(ends, step.start)
                past = Past(pairs.regression_at, by_end[ends[done - 1]] if done else (), seen)
                yield from scoring.paired(step, observed.peak(step.stations, step.start, end), past)
            learn(pairs, own, seen, scoring.stations)
            near, span = newest[max(index - _NEAR, 0) : index + _NEAR], (end, end)
            for verified in cycle.follow(near, seen, scoring.stations, pairs.regression_at, span):
                yield from scoring.corrected(verified)


def read_steps(
    paths: list[Path], scoring: Scoring, settings: Settings
) -> dict[str, list[StationStep]]:
    """By source, from products and from the GRIB of any number of runs."""
    sources: dict[str, list[StationStep]] = defaultdict(list)
    recent: dict[str, deque[Product]] = defaultdict(partial(deque, maxlen=settings.retention.runs))
    for product in _products(paths, settings):
        layout, runs = product.layout, recent[product.layout.source]
        runs.appendleft(product)
        earlier = [
            run.steps
            for run in list(runs)[1:]
            if run_weight(
                product, layout.reference_time - run.layout.reference_time, settings.warnings
            )
        ]
        ensemble = LaggedEnsemble(product.steps, earlier, settings.warnings)
        if steps := [step for step in scoring.steps(ensemble) if step.gusts]:
            sources[layout.source] += steps
    if not sources:
        raise InputError(named(paths), "forecasts no gust at 10 m for any listed station")
    return sources


def _products(paths: list[Path], settings: Settings) -> Iterator[Product]:
    """Oldest first. Each is closed, and its room on the disk freed, once nothing refers to it."""
    runs = dict[tuple[datetime, str], Path | Run]()

    def add(source: str, time: datetime, run: Path | Run, name: Path | str) -> None:
        if runs.setdefault((time, source), run) is not run:
            raise InputError(name, f"the run of {source} at {time:%Y-%m-%d %H:%M} is given twice")

    for path in (products := list(filter(_is_netcdf, paths))):
        with Product(path) as product:
            add(product.layout.source, product.layout.reference_time, path, path)
    with ExitStack() as stack:
        if gribs := [path for path in paths if path not in products]:
            for run in stack.enter_context(open_runs(gribs, settings)):
                add(run.source, run.reference_time, run, named(gribs))
        output = Path(stack.enter_context(TemporaryDirectory(prefix="opswind-"))) / "run.nc"
        at_10_m = settings.forecast.model_copy(update={"heights": (10.0,)})
        for _, given in sorted(runs.items()):
            if isinstance(given, Run):
                write_product(given, output, at_10_m)
            yield Product(given if isinstance(given, Path) else output)


def is_forecast(path: Path) -> bool:
    if not _is_netcdf(path):
        return holds_grib(path)
    try:
        with Product(path):
            return True
    except InputError:
        return False


def _is_netcdf(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(4).startswith((b"CDF", b"\x89HDF"))
