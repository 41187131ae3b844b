"""Keeping the disk and Redis within bounds."""

import logging
import shutil
import time
from contextlib import suppress
from datetime import timedelta
from functools import partial

from opswind.alerts.places import places_of
from opswind.atomic import PARTIAL_SUFFIX
from opswind.pipeline.arrivals import quarantine
from opswind.pipeline.history.writing import tidy_history
from opswind.store.archive import Archive
from opswind.store.arrivals import ARRIVALS, UNARCHIVED, Arrival
from opswind.store.jobs.ledger import Job
from opswind.store.outlooks import OUTLOOKS, SITE_WINDS
from opswind.store.runs import RUN, RUNS, SUMMARIES, RunState, messages_key, results_key
from opswind.store.store import Store
from opswind.store.transaction import Transaction
from opswind.store.warnings import forget_newest
from opswind.units import HOUR

_ABANDONED_SECONDS = 1800
_RETIRED = timedelta(days=30)  # With no file, while another source has had some.
log = logging.getLogger(__name__)


def tidy_runs(store: Store, job: Job) -> None:
    """After a run is closed: remove its step files, and its source's oldest runs."""
    states = store.read.all(RUNS, RUN)
    if (own := states.get(job.arguments["run"])) is None:
        store.finish(job)
        return
    if own.closed:
        shutil.rmtree(store.folders.steps / own.id, ignore_errors=True)
    closed = sorted(
        id for id, state in states.items() if state.source == own.source and state.closed
    )
    dropped = closed[: -store.settings.retention.runs]

    def change(transaction: Transaction) -> None:
        current = transaction.all(RUNS, RUN)
        for id in (id for id in dropped if id in current and current[id].closed):
            _drop_run(store, transaction, current[id])

    store.finish(job, change)
    _drop_inputs(store)


def tidy_files(store: Store, job: Job) -> None:
    store.transact(partial(_quarantine_future_runs, store))
    store.transact(partial(_drop_retired_sources, store))
    _drop_inputs(store)
    _bound_quarantine(store)
    for file in store.folders.root.rglob(f".*{PARTIAL_SUFFIX}"):
        with suppress(FileNotFoundError):  # What a killed process was writing.
            abandoned = time.time() - file.lstat().st_ctime > _ABANDONED_SECONDS
            if abandoned and not file.is_relative_to(store.folders.inbox):
                file.unlink()
    kept, archive = store.settings.retention, Archive(store.folders.archive, patience=0.25)
    of_history = dict.fromkeys(places_of(store.settings).sensors, kept.history_days)
    archive.forget_older_than(kept.archive_days, store.clock.horizon(), of_history)
    tidy_history(store)
    store.finish(job)


def _drop_run(store: Store, transaction: Transaction, run: RunState) -> None:
    store.folders.product(run.source, run.reference_time).unlink(missing_ok=True)
    shutil.rmtree(store.folders.steps / run.id, ignore_errors=True)  # Of an overtaken worker.
    transaction.remove(RUNS, run.id)
    transaction.remove(SUMMARIES, run.id)
    transaction.write("DEL", messages_key(run.id), results_key(run.id))


def _quarantine_future_runs(store: Store, transaction: Transaction) -> None:
    """Version 0.1.0 kept them, and a clock that was wrong may have let one in."""
    for run in transaction.all(RUNS, RUN).values():
        if run.closed and run.reference_time > store.clock.horizon() + HOUR:
            for id in run.arrivals:
                reason = f"{run.id} is dated in the future"
                quarantine(store, transaction, Arrival(id, store.folders), reason)
            _drop_run(store, transaction, run)
            forget_newest(transaction, run.source, run.reference_time)


def _drop_retired_sources(store: Store, transaction: Transaction) -> None:
    """Runs are dropped as newer ones of their source come, which for these never happens."""
    states = sorted(transaction.all(RUNS, RUN).values(), key=lambda run: run.arrivals[-1])
    heard = {run.source: Arrival(run.arrivals[-1], store.folders).time for run in states}
    for run in states:
        if run.closed and max(heard.values()) - heard[run.source] > _RETIRED:
            _drop_run(store, transaction, run)
            forget_newest(transaction, run.source, run.reference_time)
            for name in (OUTLOOKS, SITE_WINDS):
                transaction.remove(name, run.source)


def _drop_inputs(store: Store) -> None:
    """A forecast file is kept as long as its run; of station files, the newest are kept."""
    outcomes = {int(id): outcome for id, outcome in store.redis.hgetall(ARRIVALS).items()}
    keep = {id for state in store.read.all(RUNS, RUN).values() for id in state.arrivals}
    keep |= {id for id, outcome in outcomes.items() if outcome == "pending"}
    keep |= set(map(int, store.redis.smembers(UNARCHIVED)))
    stations = sorted(id for id, outcome in outcomes.items() if outcome == "observation")
    keep.update(stations[-store.settings.retention.station_files :])
    for id in outcomes.keys() - keep:
        arrival = Arrival(id, store.folders)
        arrival.discard()
        if arrival.path is None:  # Else the next watcher would take it for a new file.
            store.redis.hdel(ARRIVALS, id)


def _bound_quarantine(store: Store) -> None:
    room = store.settings.retention.quarantine_gb * 1e9
    folders = [folder for folder in store.folders.quarantine.iterdir() if folder.is_dir()]
    for age, folder in enumerate(sorted(folders, reverse=True)):
        room -= sum(file.lstat().st_size for file in folder.iterdir())
        if room < 0 and age > 0:
            log.warning("removed %s to stay within retention.quarantine_gb", folder)
            shutil.rmtree(folder, ignore_errors=True)
