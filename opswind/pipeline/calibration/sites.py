"""The forecast learns each site from its own sensor, by the same regression as at the stations.

Steps at sites are kept as those at stations are, with each site's `pairs_key` as its station.
"""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from functools import partial
from typing import get_args

import numpy as np
import pandas as pd

from opswind.alerts.forecast.lagged_ensemble import LaggedEnsemble
from opswind.alerts.places import SiteRow, places_of
from opswind.alerts.sites.wind import SiteWind
from opswind.config.warnings import Variable
from opswind.physics.arrays import Array
from opswind.pipeline.calibration.learner import Learner
from opswind.products.calibration.at_sites import AtSites, LatestError, SiteCalibration
from opswind.products.calibration.calibration import Occasion
from opswind.products.calibration.cycle import latest_errors
from opswind.products.quality_control.flags import OK
from opswind.products.sensors.running import MEAN_SECONDS
from opswind.products.stations.metadata import Station, StationList
from opswind.products.verification.forecast_at_stations import SECTORS, StationStep
from opswind.products.verification.observed import ObservedGusts
from opswind.store import verification
from opswind.store.archive import Archive
from opswind.store.clock import NEVER
from opswind.store.jobs.ledger import Job
from opswind.store.outlooks import OUTLOOKS, set_due
from opswind.store.store import Store
from opswind.store.transaction import Transaction
from opswind.units import HOUR

_LONGEST_WINDOW = timedelta(hours=6)
Learned = dict[str, SiteCalibration]


def site_steps(store: Store, ensemble: LaggedEnsemble) -> dict[str, list[StationStep]]:
    """A run at the sites that have a sensor, by variable."""
    km, sensors = store.settings.warnings.neighbourhood_km, places_of(store.settings).sensors
    found = {}
    for variable in get_args(Variable):
        if sites := _sites(store, list(sensors), variable):
            wind = SiteWind(ensemble, list(sites.values()), km, learned=False)
            found[variable] = list(_steps(ensemble, wind, list(sites), variable))
    return found


def keep_site_steps(
    source: str, steps: dict[str, list[StationStep]], transaction: Transaction
) -> None:
    for variable, own in steps.items():
        for step in own[:1]:
            verification.forget_windows(transaction, f"{source}/{variable}", step.reference_time)
        for step in own:
            kept = verification.KeptStep(step=step, scored=np.empty(0))
            verification.keep_step(transaction, f"{source}/{variable}", kept)


def learn_sites(store: Store, job: Job) -> None:
    """Keep the pairs that these records complete, and renew each site's latest error."""
    start, end = (datetime.fromtimestamp(job.arguments[name], UTC) for name in ("start", "end"))
    for source in store.redis.hkeys(OUTLOOKS):
        before = verification.load_site_calibrations(store.read, source)
        learned, learners = Learned(), list[Learner]()
        for variable in get_args(Variable):
            if sites := _sites(store, job.arguments["stations"], variable):
                learned |= _learn(store, source, sites, before, (start, end), learners)
        if changed := {key: own for key, own in learned.items() if own != before.get(key)}:
            store.transact(partial(_save, source, changed))
        for learner in (learner for learner in learners if learner.has_fault):
            store.transact(partial(learner.report_fault, now=end))
    store.finish(job)


def _save(source: str, learned: Learned, transaction: Transaction) -> None:
    verification.save_site_calibrations(transaction, source, learned)
    set_due(transaction, source, NEVER)


def _sites(store: Store, stations: Sequence[str], variable: str) -> dict[str, SiteRow]:
    sensors = places_of(store.settings).sensors
    found = (site for station in stations for site in sensors.get(station, ()))
    return {site.pairs_key: site for site in found if site.variable == variable}


def _steps(
    ensemble: LaggedEnsemble, wind: SiteWind, keys: list[str], variable: str
) -> Iterator[StationStep]:
    """A mean wind is paired with the record that ends at its time."""
    run, land = ensemble.product.layout.reference_time, wind.land
    for step in ensemble.steps:
        start = step.start if variable == "gust" else step.time - timedelta(seconds=MEAN_SECONDS)
        if run <= start < step.time:
            predictors = wind.predictors(step, variable)
            yield StationStep(
                reference_time=run,
                start=start,
                end=step.time,
                stations=keys,
                gusts={"best": predictors.gust.newest},
                best_method=ensemble.occasion(step).method if variable == "gust" else "model",
                sector=wind.direction(step) / 360 * SECTORS,
                land=land,
            ).with_predictors(predictors)


def _learn(
    store: Store,
    source: str,
    sites: dict[str, SiteRow],
    before: Learned,
    span: tuple[datetime, datetime],
    learners: list[Learner],
) -> Learned:
    (start, end), variable = span, next(iter(sites.values())).variable
    name = f"{source}/{variable}"
    steps = verification.newest_steps(store.read, name, start - 2 * HOUR, end + _LONGEST_WINDOW)
    if not (steps := [step for step in steps if step.start < end + HOUR]):
        return {}
    observed = _observed(store, sites, min(steps[0].start, end) - 2 * HOUR, end)
    ended = [step.end for step in steps if start <= step.end <= end]
    windows = [
        [kept.step for kept in verification.steps_ending(store.read, name, t)] for t in ended
    ]
    learned = {key: before.get(key, SiteCalibration()).model_copy() for key in sites}
    for key, site in sites.items() if windows else ():
        alone = StationList({key: Station(key, site.name, site.latitude, site.longitude)})
        learner = Learner(store, f"{source}/{key}", alone, learned[key].regression)
        for window in windows:
            if own := [step.only(key) for step in window if key in step.stations]:
                learner.learn(own, observed)
        newest = learned[key].regression
        learned[key].regression = learner.regression_at(max(end, newest.time) if newest else end)
        learners.append(learner)
    if like := next((step for step in reversed(steps) if step.start < end), None):
        expected = partial(
            _expected,
            {key: own.model_copy(update={"latest": None}) for key, own in learned.items()},
            like,
        )
        time, errors = latest_errors(like, steps, expected, observed, end)
        for key, error in zip(like.stations, errors.tolist(), strict=True):
            if np.isfinite(error) and not ((old := learned[key].latest) and old.time > time):
                latest = LatestError(time=time, method=like.best_method, error=round(error, 4))
                learned[key].latest = latest
    return learned


def _expected(learned: Learned, like: StationStep, step: StationStep) -> Array:
    predictors, occasion = (
        step.as_predictors(),
        Occasion(step.reference_time, step.end, step.best_method),
    )
    found, _ = AtSites(step.stations, learned, step.land).adjustment(
        predictors, occasion, step.direction
    )
    return step.aligned(predictors.gust.mean + found.shift, like.stations)


def _observed(
    store: Store, sites: dict[str, SiteRow], start: datetime, end: datetime
) -> ObservedGusts:
    with Archive(store.folders.archive).edit() as edit:
        stations = {str(site.sensor) for site in sites.values()}
        records = edit.records(stations, start.timestamp(), end.timestamp())
    keys = pd.DataFrame({"key": list(sites), "station": [site.sensor for site in sites.values()]})
    own = records[records["quality"] == OK].astype({"station": str}).merge(keys)
    speed = own[next(iter(sites.values())).variable].astype(float).round(2)
    return ObservedGusts(own.assign(station=own["key"], gust_10m=speed).dropna(subset="gust_10m"))
