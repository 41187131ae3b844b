"""Evaluating runs again as time has passed or the rules have changed: too long a job for a tick."""

from functools import partial

from opswind.pipeline.calibration.switch import lapse_corrections, lapsing_sources
from opswind.pipeline.runner import report_failure
from opswind.pipeline.warnings.triggers import evaluate_due
from opswind.store.clock import NEVER
from opswind.store.jobs.ledger import Job, submit
from opswind.store.outlooks import due_sources, set_due
from opswind.store.store import Store
from opswind.store.transaction import Transaction

_TASK = "renew_outlooks"


def submit_renewal(store: Store, transaction: Transaction) -> None:
    """On the data clock files make time pass, so there only a changed configuration is due."""
    live = store.clock.is_live
    now = store.now() if live else NEVER
    if due_sources(store.read, now) or (live and lapsing_sources(store, now)):
        submit(transaction, Job(id=_TASK, task=_TASK, queue="forecasts", lane=_TASK))


def renew_outlooks(store: Store, job: Job) -> None:
    now = store.now()
    if store.clock.is_live:
        lapse_corrections(store, now, now)
    evaluate_due(store, now)
    store.finish(job)


def stop_renewing(store: Store, job: Job, reason: str) -> None:
    """The outlooks stay as they are until the next run, or `tick` would ask again for ever."""
    for source in due_sources(store.read, store.now()):
        store.transact(partial(set_due, source=source, time=None))
    report_failure(store, job, reason)
