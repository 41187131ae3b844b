"""Running one job: what happens when it fails, and when it keeps failing."""

import errno
import logging
import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial

import redis

from opswind.errors import OpswindError
from opswind.publish.events.base import event
from opswind.publish.events.system import JobFailureData
from opswind.store.arrivals import printable
from opswind.store.database import ArchiveFault
from opswind.store.faults import Part, note_fault
from opswind.store.jobs.ledger import Job, Overtaken
from opswind.store.store import Store
from opswind.store.transaction import Transaction

MOST_TRIES = 5
_MACHINE_FAULTS = {errno.ENOSPC, errno.EDQUOT, errno.EROFS, errno.EIO, errno.ESTALE, errno.ENFILE}
log = logging.getLogger(__name__)


def report_failure(store: Store, job: Job, reason: str) -> None:
    store.finish(job, partial(announce_failure, store, job.task, job.id, reason))


def announce_failure(
    store: Store, task: str, occasion: str, reason: str, transaction: Transaction
) -> None:
    """One event for each occasion and reason."""
    now, mode = datetime.now(UTC), store.settings.mode
    data = JobFailureData(
        data_time=now, arrival_time=now, method="job", mode=mode, task=task, reason=reason
    )
    transaction.publish(event("job.failed", task, data, occasion, reason))
    transaction.count("job_failures", task=task)


@dataclass(frozen=True)
class Task:
    run: Callable[[Store, Job], object]
    """Must end by calling `store.finish`, and be safe to run twice."""
    give_up: Callable[[Store, Job, str], object] = report_failure
    """Ends a job that cannot succeed, and says why."""
    time_limit: int = 900


def run_job(store: Store, task: Task, id: str) -> None:
    try:
        with store.ledger.claim(id) as claimed:
            if claimed:
                store.catch_up()
                store.job = claimed[0]
                _try(store, task, *claimed)
    except redis.RedisError as error:
        log.warning("job %s waits for Redis: %s", id, error)
    except Overtaken:
        log.warning("job %s was finished by another worker meanwhile", id)
    finally:
        store.job = None


def _try(store: Store, task: Task, job: Job, tries: int) -> None:
    """A job that is left unfinished is sent again when its lease has run out."""
    started = time.monotonic()
    try:
        if tries > MOST_TRIES:
            # If giving up fails as well, the least is done that frees the lane.
            give_up = task.give_up if tries <= 2 * MOST_TRIES else report_failure
            give_up(store, job, f"crashed or hung its worker {MOST_TRIES} times")
            return
        try:
            task.run(store, job)
        except OpswindError as error:
            task.give_up(store, job, printable(str(error)))
        except Exception as error:
            store.check_job()
            if _faulty_part(error) or tries < MOST_TRIES:
                raise
            log.exception("job %s failed for the last time", job.id)
            task.give_up(store, job, printable(f"{type(error).__name__}: {error}"))
    except Overtaken:
        raise
    except Exception as error:
        if part := _faulty_part(error):
            log.warning("job %s must wait: %s", job.id, error)
            store.ledger.discount_try(job.id)
            # What Redis says may quote its address, or the whole of a command.
            cause = type(error).__name__ if part == "redis" else printable(str(error))
            note_fault(store, job.id, part, cause)
        else:
            log.exception("job %s failed", job.id)
            store.ledger.count_try(job.id)
        store.ledger.release(job)
    log.debug("job %s took %.3f s", job.id, time.monotonic() - started)


def _faulty_part(error: Exception) -> Part | None:
    """A full disk, a locked archive or a lost server is no reason to give up on a file."""
    if isinstance(error, OSError):
        return "disk" if error.errno in _MACHINE_FAULTS else None
    if isinstance(error, ArchiveFault):
        return "disk" if error.is_the_disk else "archive"
    return "redis" if isinstance(error, redis.RedisError) else None
