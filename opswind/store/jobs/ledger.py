"""The ledger of work that is still to be done.

A job enters the ledger in the transaction that makes it necessary, and leaves in the one that
stores its result. Celery carries only its id. A lost message or a dead worker therefore costs
seconds and never the work, and a message delivered twice does nothing.
"""

import json
import math
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import redis
from pydantic import TypeAdapter

from opswind.memory import LIGHT_THREAD
from opswind.store.connection import BROKER_PREFIX, QUEUES
from opswind.store.jobs.lanes import Job as Job
from opswind.store.jobs.lanes import Queue as Queue
from opswind.store.jobs.lanes import in_replay, lane_key
from opswind.store.jobs.locks import alone_with, fate, this_process
from opswind.store.keys import key
from opswind.store.transaction import Reader, Transaction

LEASE_SECONDS = 5
STUCK = key("faults", "jobs")
"""By job, the fault that it is waiting out."""

_RESEND_SECONDS = 1.0
_LANES, _SENT, _RETRY_COUNTS = key("jobs", "lanes"), key("jobs", "sent"), key("jobs", "strikes")
# Each start adds one to the retry count. A try that ends with the whole worker, or with Redis,
# adds no more: the job is seldom the cause, but one that takes the machine down must end too.
_COUNTS_A_TRY = 5

# KEYS: the lane, the set of lanes, when each job was sent. ARGV: the lane's name, the time.
_TAKE_UNSENT = """
local stage = redis.call('ZRANGE', KEYS[1], 0, 0, 'WITHSCORES')[2]
if not stage then redis.call('SREM', KEYS[2], ARGV[1]) return {} end
local unsent = {}
for _, id in ipairs(redis.call('ZRANGEBYSCORE', KEYS[1], stage, stage)) do
    if id:sub(1, 1) ~= '~' and redis.call('HSETNX', KEYS[3], id, ARGV[2]) == 1 then
        table.insert(unsent, id)
    end
end
return unsent
"""
# KEYS: the job, its lease, the retry counts. ARGV: its id, the owner, the lease's length.
_CLAIM = """
local job = redis.call('GET', KEYS[1])
if not job or not redis.call('SET', KEYS[2], ARGV[2], 'NX', 'EX', ARGV[3]) then return nil end
return {job, redis.call('HINCRBY', KEYS[3], ARGV[1], 1)}
"""
_RECOUNT = """
if redis.call('HEXISTS', KEYS[1], ARGV[1]) == 1 then
    redis.call('HINCRBY', KEYS[1], unpack(ARGV))
end
"""


_JOB = TypeAdapter(Job)


def submit(transaction: Transaction, job: Job) -> None:
    """Enter a job, unless one with its id is still waiting."""
    if transaction.replaying:
        job = in_replay(job, transaction.finishing)
    transaction.write("SET", key("job", job.id), job.model_dump_json(), "NX")
    for lane, entry in _entries(job):
        transaction.write("ZADD", lane_key(lane), "NX", job.stage, entry)
        transaction.write("SADD", _LANES, lane)
        transaction.lanes.add(lane)


class Overtaken(Exception):
    """Another worker has finished the job, as this one was cut off or frozen beyond its lease."""


def is_waiting(reader: Reader, job: Job) -> bool:
    return bool(reader.raw(key("job", job.id)).exists(key("job", job.id)))


def remove_job(transaction: Transaction, job: Job) -> bool:
    """Take a job out of the ledger. False if another worker has finished it."""
    if not is_waiting(transaction, job):
        return False
    transaction.finishing = job
    transaction.write("DEL", key("job", job.id), key("lease", job.id))
    transaction.remove(_SENT, job.id)
    transaction.remove(STUCK, job.id)
    transaction.remove(_RETRY_COUNTS, job.id)
    for lane, entry in _entries(job):
        transaction.write("ZREM", lane_key(lane), entry)
        transaction.lanes.add(lane)
    return True


def _entries(job: Job) -> list[tuple[str, str]]:
    """An entry that starts with `~` holds a place, and is never sent."""
    return [(job.lane, job.id)] + ([(job.holds, f"~{job.id}")] if job.holds else [])


class Ledger:
    def __init__(self, client: Any, celery: Any, locks: Path) -> None:
        self._client, self._celery, self._locks = client, celery, locks

    def dispatch(self, lanes: Iterable[str]) -> None:
        """Send the jobs whose turn it is. Whatever this misses, `recover` finds."""
        for lane in lanes:
            keys = lane_key(lane), _LANES, _SENT
            self._send(self._client.eval(_TAKE_UNSENT, 3, *keys, lane, time.time()))

    def recover(self) -> None:
        """Send again each job that is neither in its queue nor in a living worker."""
        self.dispatch(self._client.smembers(_LANES))
        sent = self._client.hgetall(_SENT)
        overdue = {id for id, at in sent.items() if abs(time.time() - float(at)) > _RESEND_SECONDS}
        if not overdue:
            return
        for queue in QUEUES:
            messages = self._client.lrange(BROKER_PREFIX + queue, 0, -1)
            overdue -= {json.loads(message)["headers"].get("id") for message in messages}
        lost = []
        for id in sorted(overdue):
            owner = self._client.get(key("lease", id))
            if owner is None or (end := fate(owner)) != "unknown":
                lost.append(id)
                if owner and self._client.delete(key("lease", id)) and end == "crashed":
                    self.count_try(id)
                self._client.hdel(_SENT, id)
        if lost:
            self.dispatch(self._client.smembers(_LANES))

    @contextmanager
    def claim(self, id: str) -> Iterator[tuple[Job, int] | None]:
        """Yield the job and which try this is, or None if it is done or being done."""
        lease = key("lease", id)
        keys = key("job", id), lease, _RETRY_COUNTS
        with alone_with(id, self._locks) as alone:
            claimed = alone and self._client.eval(
                _CLAIM, 3, *keys, id, this_process(), LEASE_SECONDS
            )
            if not claimed:
                yield None
                return
            done = threading.Event()
            renew = partial(self._renew, lease, done)
            threading.Thread(target=renew, name=LIGHT_THREAD, daemon=True).start()
            try:
                yield _JOB.validate_json(claimed[0]), math.ceil(claimed[1] / _COUNTS_A_TRY)
            finally:
                done.set()

    def release(self, job: Job) -> None:
        """Let a job that failed be tried again in a second."""
        self._client.expire(key("lease", job.id), 1)

    def count_try(self, id: str) -> None:
        """Count a try in full, because the job itself seems to be at fault."""
        self._client.eval(_RECOUNT, 1, _RETRY_COUNTS, id, _COUNTS_A_TRY - 1)

    def discount_try(self, id: str) -> None:
        """Do not count a try that failed through no fault of the job's."""
        self._client.eval(_RECOUNT, 1, _RETRY_COUNTS, id, -1)

    def waiting(self) -> dict[str, int]:
        """How many jobs each lane holds."""
        lanes = sorted(self._client.smembers(_LANES))
        return {lane: size for lane in lanes if (size := self._client.zcard(lane_key(lane)))}

    def depths(self) -> dict[str, int]:
        """How many jobs are waiting for each queue or running in it."""
        lanes = self._client.smembers(_LANES)
        jobs = self._load(
            [id for lane in lanes for id in self._client.zrange(lane_key(lane), 0, -1)]
        )
        return {queue: sum(job.queue == queue for job in jobs) for queue in QUEUES}

    def _load(self, ids: list[str]) -> list[Job]:
        texts = self._client.mget([key("job", id) for id in ids]) if ids else []
        return [_JOB.validate_json(text) for text in texts if text]

    def _send(self, ids: list[str]) -> None:
        for job in self._load(ids):
            self._celery.send_task(
                job.task, (job.id,), task_id=job.id, queue=job.queue, time_limit=job.time_limit
            )

    def _renew(self, lease: str, done: threading.Event) -> None:
        while not done.wait(1):
            with suppress(redis.RedisError):
                self._client.expire(lease, LEASE_SECONDS)
