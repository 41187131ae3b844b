"""Verification in the service: pair forecasts with the observations that follow them.

Each kept step remembers the stations at which it has been counted, in the transaction that
counts them. So it does not matter which of the two comes first, or how often.
"""

import logging
from datetime import UTC, datetime, timedelta
from functools import cache, partial

import numpy as np

from opswind.alerts.places import places_of
from opswind.physics.arrays import Array
from opswind.pipeline.calibration.learner import Learner
from opswind.pipeline.calibration.sites import keep_site_steps, site_steps
from opswind.pipeline.calibration.switch import (
    evaluate_if_switched,
    lapse_corrections,
    switch_correction,
)
from opswind.pipeline.stations.exposure import current_exposure
from opswind.pipeline.verification.scoring import Past, Scoring
from opswind.pipeline.warnings.lagged_ensemble import open_ensemble
from opswind.products.netcdf.reader import Product
from opswind.products.verification.forecast_at_stations import StationStep
from opswind.products.verification.observed import ObservedGusts, valid_gusts
from opswind.store import verification
from opswind.store.archive import Archive
from opswind.store.arrivals import Arrival
from opswind.store.clock import TOLERANCE
from opswind.store.database import ArchiveFault
from opswind.store.jobs.ledger import Job
from opswind.store.store import Store
from opswind.store.transaction import Transaction
from opswind.store.verification import KeptStep, NewScores
from opswind.units import HOUR

_LONGEST_WINDOW = timedelta(hours=6)


log = logging.getLogger(__name__)


def sample_run(store: Store, job: Job) -> None:
    """Keep a closed run's values at the stations, and score the hours already observed."""
    scoring = Scoring.of(store.settings)
    with Product(store.folders.root / job.arguments["product"]) as product:
        source, reference_time = product.layout.source, product.layout.reference_time
        lapse_corrections(store, store.now(reference_time), datetime.now(UTC))
        with open_ensemble(store, store.read, product) as ensemble:
            steps, at_sites = scoring.steps(ensemble), site_steps(store, ensemble)
    learner = _learner(store, source, scoring)

    def change(transaction: Transaction) -> None:
        oldest = verification.make_room(transaction, source, reference_time)
        # Watched before the archive is read: a station file that passes meanwhile, and so
        # cannot see this run, makes this start again.
        verification.load_cycle(transaction, source)
        observed, scores = None, NewScores()
        try:
            observed = _observed(store, scoring, reference_time - HOUR, steps[-1].end)
        except ArchiveFault as fault:
            if fault.is_the_disk:
                raise
            # The source's next run waits for this job.
            log.warning("the hours of %s that are already past go unscored: %s", source, fault)
        for index, step in enumerate(steps):
            if step.end <= oldest:
                continue
            kept = KeptStep(step=step, scored=_scored_before(transaction, source, step))
            if observed and observed.times(step.start, step.end):
                own = [other for other in steps[:index] if other.end <= step.start][-1:]
                before = own or verification.steps_before(transaction, source, step.start)
                if _score(kept, Past(learner.regression_at, before, observed), scoring, scores):
                    learner.learn([step], observed)
            verification.keep_step(transaction, source, kept)
        scores.save(transaction, source)

    if at_sites:
        store.transact(partial(keep_site_steps, source, at_sites))
    store.finish(job, change if steps else None)


def verify_records(store: Store, job: Job) -> None:
    """Score the windows that a station file completes, and renew each source's calibration."""
    start, end = (datetime.fromisoformat(job.arguments[name]) for name in ("start", "end"))
    now, arrived = store.now(end), Arrival(job.arguments["arrival"], store.folders).time
    end, scoring = min(end, now + TOLERANCE), Scoring.of(store.settings)
    store.transact(partial(store.clock.reach, watermark="checked", time=end))
    for source in verification.sources(store.read):
        span = start, end
        store.transact(partial(_verify, store, source, scoring, span, now, arrived))
        evaluate_if_switched(store, source, now, arrived)
    store.finish(job)


def _verify(
    store: Store,
    source: str,
    scoring: Scoring,
    span: tuple[datetime, datetime],
    now: datetime,
    arrived: datetime,
    transaction: Transaction,
) -> None:
    (start, end), scores = span, NewScores()
    cycle = verification.load_cycle(transaction, source)
    learner = _learner(store, source, scoring)
    regression_at = learner.regression_at
    steps = verification.newest_steps(
        transaction, source, start - _LONGEST_WINDOW, end + _LONGEST_WINDOW
    )
    if touched := [step for step in steps if step.end >= start and step.start < end]:
        # Back far enough for the last hour's windows, and no further than there are forecasts.
        window = max(step.end - step.start for step in touched)
        observed = _observed(store, scoring, touched[0].start - window - HOUR, touched[-1].end)
        recorded = set(observed.times(touched[0].start, touched[-1].end))
        before = cache(partial(verification.steps_before, transaction, source))
        for time in (step.end for step in touched if step.end in recorded):
            ending, counted = verification.steps_ending(transaction, source, time), False
            for kept in ending:
                past = Past(regression_at, before(kept.step.start), observed)
                if _score(kept, past, scoring, scores):
                    verification.keep_step(transaction, source, kept)
                    counted = True
            if counted:
                learner.learn([kept.step for kept in ending], observed)
        came = now if store.clock.is_live else None
        span = start, min(end, touched[-1].end)
        for verified in cycle.follow(steps, observed, scoring.stations, regression_at, span, came):
            for paired in scoring.corrected(verified):
                scores.add(paired.step, paired.method, paired.sums)
        scores.save(transaction, source)
    verification.save_cycle(transaction, source, cycle)
    now = max(now, cycle.skill_test.time or now)
    switch_correction(store, transaction, source, cycle, regression_at(now), now, arrived)
    learner.report_fault(transaction, now)


def _score(kept: KeptStep, past: Past, scoring: Scoring, scores: NewScores) -> bool:
    """Count the stations that are complete and not yet counted. False if there are none."""
    step = kept.step
    peak = np.where(kept.scored, np.nan, past.observed.peak(step.stations, step.start, step.end))
    if np.isnan(peak).all():
        return False
    for paired in scoring.paired(step, peak, past):
        scores.add(step, paired.method, paired.sums)
    kept.scored = np.where(np.isfinite(peak), 1.0, kept.scored)
    return True


def _scored_before(transaction: Transaction, source: str, step: StationStep) -> Array:
    """A reopened run replaces its values, but what was counted stays counted."""
    old = verification.kept_step(transaction, source, step)
    counted = dict(zip(old.step.stations, old.scored, strict=True)) if old else {}
    return np.array([counted.get(station, 0.0) for station in step.stations])


def _observed(store: Store, scoring: Scoring, start: datetime, end: datetime) -> ObservedGusts:
    end = min(end, store.clock.observed_until())
    records = Archive(store.folders.archive).records(None, start, end)
    records = records[~records["station"].isin(places_of(store.settings).sensors)]
    return ObservedGusts(valid_gusts(records, scoring.stations, current_exposure(store)))


def _learner(store: Store, source: str, scoring: Scoring) -> Learner:
    in_use = verification.load_regression(store.read, source)
    return Learner(store, source, scoring.stations, in_use)
