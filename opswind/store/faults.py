"""Faults: of what the service stands on, which jobs wait out, and of what has fallen silent."""

import time
from typing import Literal, get_args

import redis
from pydantic import BaseModel, TypeAdapter

from opswind.store.jobs.ledger import STUCK
from opswind.store.keys import key
from opswind.store.store import Store

Part = Literal["archive", "disk", "redis"]
PARTS: tuple[Part, ...] = get_args(Part)
Silent = Literal["forecast", "stations", "station", "sensor", "workers", "sink", "dead_letters"]
LASTING_SECONDS = 10


class Fault(BaseModel):
    part: Part | Silent
    since: float
    cause: str
    subject: str | None = None
    """Which of its kind: a source, station, site, queue or sink."""
    name: str | None = None
    noticed: float | None = None
    """Tells it from an earlier one with the same `since`."""

    @property
    def key(self) -> str:
        return f"{self.part}/{self.subject}" if self.subject else self.part


FAULT = TypeAdapter(Fault)
ANNOUNCED = key("faults", "announced")
"""By `Fault.key`."""


def note_fault(store: Store, job_id: str, part: Part, cause: str) -> None:
    """It lasts until that job is finished."""
    fault = Fault(part=part, since=time.time(), cause=cause)
    store.redis.hsetnx(STUCK, job_id, fault.model_dump_json())


def lasting_faults(store: Store) -> dict[str, Fault]:
    """The oldest of each part."""
    noted = store.read.all(STUCK, FAULT).items()
    # A fault may also strike just after a job's commit has landed.
    waiting = (fault for id, fault in noted if store.redis.exists(key("job", id)))
    faults = sorted(waiting, key=lambda fault: -fault.since)
    return {fault.part: fault for fault in faults if time.time() - fault.since > LASTING_SECONDS}


def faulty_parts(store: Store) -> list[Part]:
    """With Redis among them if it refuses writes, for then no job can note that."""
    lasting = lasting_faults(store)
    parts = {part for part in PARTS if part in lasting}
    if store.stalled_queues():
        try:
            store.redis.set(key("faults", "probe"), 1, px=1)
        except redis.ResponseError:
            parts.add("redis")
    return sorted(parts)
