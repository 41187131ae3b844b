"""Evaluating runs again because time has passed. That is too long a job for a tick."""

from datetime import datetime
from functools import partial

from opswind.pipeline.calibration.switch import lapse_corrections, lapsing_sources
from opswind.pipeline.runner import report_failure
from opswind.pipeline.warnings.triggers import evaluate_due
from opswind.store.jobs.ledger import Job, submit
from opswind.store.outlooks import due_sources, set_due
from opswind.store.store import Store
from opswind.store.transaction import Transaction

_TASK = "renew_outlooks"


def submit_renewal(store: Store, transaction: Transaction, now: datetime) -> None:
    if due_sources(store.read, now) or lapsing_sources(store, now):
        submit(transaction, Job(id=_TASK, task=_TASK, queue="forecasts", lane=_TASK))


def renew_outlooks(store: Store, job: Job) -> None:
    now = store.now()
    lapse_corrections(store, now, now)
    evaluate_due(store, now)
    store.finish(job)


def stop_renewing(store: Store, job: Job, reason: str) -> None:
    """The outlooks stay as they are until the next run, or `tick` would ask again for ever."""
    for source in due_sources(store.read, store.now()):
        store.transact(partial(set_due, source=source, time=None))
    report_failure(store, job, reason)
