"""Pairing forecasts with the observations that follow them."""

from opswind.store.jobs import Job
from opswind.store.store import Store


def note_run(store: Store, job: Job) -> None:
    store.finish(job)


def check_forecasts(store: Store, job: Job) -> None:
    store.finish(job)
