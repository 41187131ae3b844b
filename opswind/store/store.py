"""One handle on all that the service keeps: Redis, the ledger and the data directory."""

import logging
import time
from collections.abc import Callable
from datetime import datetime
from functools import cached_property
from typing import TypeVar

from opswind.config.settings import Settings
from opswind.config.shared import SharedSettings
from opswind.store.clock import DataClock, WallClock
from opswind.store.connection import QUEUES, celery_app, connect
from opswind.store.data_dir import DataDir
from opswind.store.durability import check_written, sync_log
from opswind.store.jobs.ledger import Job, Ledger, Overtaken, is_waiting, remove_job
from opswind.store.keys import key
from opswind.store.transaction import Reader, Transaction, transact

RELOADED = key("reloaded")
"""The stamp of the newest settings."""

T = TypeVar("T")
_RELOAD_SECONDS = 10
log = logging.getLogger(__name__)


class Store:
    def __init__(self, settings: Settings, shared: SharedSettings | None = None) -> None:
        self.settings, self._shared, self._stamp = settings, shared, shared and shared.stamp
        self.folders = DataDir(settings.data_dir)
        self.redis = connect(settings)
        self.read = Reader(self.redis)
        self.clock = WallClock() if settings.clock == "wall" else DataClock(self.read)
        self.job: Job | None = None
        """The one that this process is running. Once another has finished it, nothing commits."""

    @cached_property
    def ledger(self) -> Ledger:
        return Ledger(self.redis, celery_app(self.settings), self.folders.locks)

    def refresh(self) -> None:
        """Take up settings that were reloaded. Call it between two pieces of work."""
        if self._shared and self._shared.stamp != self._stamp:
            stamp, self.settings = self._shared.read()
            self._stamp = stamp

    def catch_up(self) -> None:
        """As `refresh`, and give a reload on another machine time to reach this one.

        A job with the old settings would undo what one with the new has done.
        """
        deadline = time.monotonic() + _RELOAD_SECONDS
        self.refresh()
        while self._shared and time.monotonic() < deadline:
            if self.redis.get(RELOADED) in (None, self._stamp):
                break
            time.sleep(0.05)
            self.refresh()

    def transact(self, change: Callable[[Transaction], T], *, sync: bool = True) -> T:
        """Commit a change, then send the jobs that it made ready. It may be called repeatedly.

        Without `sync` it survives a kill, and a power cut only after the next commit with it.
        """

        def unless_overtaken(transaction: Transaction) -> T:
            self.check_job(transaction)
            return change(transaction)

        length, replaying = self.settings.retention.stream_length, not self.clock.is_live
        result, done = transact(self.redis, unless_overtaken, length, replaying=replaying)
        if done.finishing:
            self.job = None
        if embedded := done.has_written and not self.settings.redis_url:
            check_written(self.redis)
        try:
            if done.lanes:
                self.ledger.dispatch(done.lanes)
        except Exception as error:  # The change stands, and the scheduler sends what is left.
            log.warning("jobs not sent yet: %s", error)
        if embedded and sync:  # Jobs need not wait for this, as their commits lie later in the log.
            self.sync()
        return result

    def check_job(self, reader: Reader | None = None) -> None:
        """Also for before a write to a file, which later jobs may have written since."""
        if self.job and not is_waiting(reader or self.read, self.job):
            raise Overtaken

    def sync(self) -> None:
        """Wait until all commits so far are on the disk. A Redis of the user's does that itself."""
        if not self.settings.redis_url:
            sync_log(self.folders.redis)

    def finish(
        self, job: Job, change: Callable[[Transaction], object] | None = None, *, sync: bool = True
    ) -> bool:
        """Commit a job's result and remove the job.

        If it was done before, nothing changes: its worker gets `Overtaken`, and others False.
        """

        def once(transaction: Transaction) -> bool:
            if not remove_job(transaction, job):
                return False
            if change:
                change(transaction)
            milliseconds = int(self.settings.workers.ready_seconds * 1000)
            transaction.write("SET", key("alive", job.queue), 1, "PX", milliseconds)
            return True

        return self.transact(once, sync=sync)

    def stalled_queues(self) -> list[str]:
        """The queues in which no task has completed lately."""
        return [queue for queue in QUEUES if not self.redis.exists(key("alive", queue))]

    def now(self, data_time: datetime | None = None) -> datetime:
        return self.clock.now(data_time)
