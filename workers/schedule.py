"""The scheduler: it enters the periodic jobs, sends lost jobs again, and notices silence.

Celery's beat would pile up a message a tick while a worker is down. Here a periodic job has
one id, so at most one of each waits.
"""

import logging
import math
import time
from functools import partial

import redis
from kombu.exceptions import OperationalError

from opswind.pipeline.periodic.faults import announce_past_fault
from opswind.pipeline.periodic.silence import SilenceWatch
from opswind.store.faults import LASTING_SECONDS, Fault
from opswind.store.jobs.ledger import Job, Queue, submit
from opswind.store.store import Store

SCHEDULE: dict[str, tuple[Queue, float]] = {
    "tick": ("observations", 1),
    "canary": ("forecasts", 2),
    "write_history": ("forecasts", 10),
    "tidy_files": ("forecasts", 60),
    "refit_exposure": ("forecasts", 3600),
}
_LOOK_SECONDS = 2
log = logging.getLogger(__name__)


def keep_schedule(store: Store) -> None:
    due = dict.fromkeys(SCHEDULE, 0.0)
    outage: Fault | None = None
    silence, look_at = SilenceWatch(store), 0.0
    if not store.clock.is_live:  # There the records' own times say when to refit.
        due["refit_exposure"] = math.inf
    while True:
        try:
            store.refresh()
            for task, (queue, seconds) in SCHEDULE.items():
                if time.monotonic() >= due[task]:
                    store.transact(
                        partial(submit, job=Job(id=task, task=task, queue=queue, lane=task))
                    )
                    due[task] = time.monotonic() + seconds
            store.ledger.recover()
            if outage and time.time() - outage.since > LASTING_SECONDS:
                store.transact(partial(announce_past_fault, store, outage))
            outage = None
            if time.monotonic() >= look_at:
                silence.look(time.time())
                look_at = time.monotonic() + _LOOK_SECONDS
        except (redis.RedisError, OperationalError) as error:
            if outage is None:
                log.warning("waiting for Redis: %s", error)
                outage = Fault(part="redis", since=time.time(), cause=type(error).__name__)
            due["tick"] = 0.0  # So that only a write that succeeds ends the outage.
        time.sleep(0.25)
