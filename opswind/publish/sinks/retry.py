"""Deliver one stream to one sink, in order, with retries and dead letters."""

import logging
import math
import random
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable

import redis

from opswind.publish.sinks.base import Refused, Sink, Unavailable
from opswind.publish.sinks.receipts import receipts
from opswind.store.sinks import Entry, Outbox, Outcome

_FIRST_PAUSE, _LONGEST_PAUSE, _LONGEST_RETRY_AFTER = 0.25, 30.0, 300.0
_MOST_REFUSALS = 3
log = logging.getLogger(__name__)


def retry_pause(failures: int, retry_after: float = 0.0) -> float:
    """Seconds to wait after so many failures in a row."""
    doubled = min(_FIRST_PAUSE * 2.0 ** min(failures - 1, 32), _LONGEST_PAUSE)
    return max(doubled * random.uniform(0.75, 1), min(retry_after, _LONGEST_RETRY_AFTER))


class Worker(ABC):
    """A thread of the role `sinks`. It waits out a lost Redis."""

    def __init__(self, name: str) -> None:
        self.busy = threading.Lock()
        """Held from sending an event until that is recorded."""
        self._name, self._stop = name, threading.Event()
        self._trouble: str | None = None

    def run(self, stop: threading.Event, enrol: Callable[[], None]) -> None:
        enrolled, self._stop = False, stop
        while not stop.is_set():
            try:
                if not enrolled:
                    enrol()
                    enrolled = True
                stop.wait(self.work(wait_seconds=2))
            except redis.RedisError as error:
                enrolled = False  # The server may come back empty.
                self._report(f"Redis: {type(error).__name__}")
                stop.wait(0.5)
            except Exception as error:  # What ails one sink must not stop the others.
                self._report(_cause(error))
                stop.wait(_LONGEST_PAUSE)

    @abstractmethod
    def work(self, wait_seconds: float = 0) -> float:
        """One round, which may wait so long for work. Gives the pause before the next."""

    def _report(self, trouble: str) -> None:
        if trouble != self._trouble:
            log.warning("sink %s will try again: %s", self._name, trouble)
        self._trouble = trouble


class SinkWorker(Worker):
    def __init__(
        self,
        subscription: Outbox,
        sink: Sink,
        *,
        give_up_hours: float = math.inf,
        wanted: Callable[[str], bool] = lambda event: True,
    ) -> None:
        super().__init__(f"{subscription.sink} ({subscription.stream})")
        self._subscription, self._sink, self._patience = subscription, sink, give_up_hours * 3600
        self._wanted, self._failures, self._refusals = wanted, 0, 0

    def work(self, wait_seconds: float = 0) -> float:
        """Deliver what waits, up to the first failure."""
        try:
            self._sink.tend()
        except redis.RedisError:
            raise
        except Exception as error:
            self._report(_cause(error))
        for entry in self._subscription.unsettled(wait_seconds=wait_seconds):
            with self.busy:
                if self._stop.is_set():
                    break
                if pause := self._attempt(entry):
                    return pause
        return 0.0

    def _attempt(self, entry: Entry) -> float:
        try:
            if not self._wanted(entry.event):
                self._subscription.settle(entry, None)
                return 0.0
            self._sink.send(entry.event)
        except redis.RedisError:
            raise
        except Unavailable as error:
            hopeless = self._subscription.age(entry) > self._patience
            return self._failed(entry, str(error), hopeless, error.retry_after)
        except Exception as error:  # One event that a sink cannot handle must not stop the rest.
            self._refusals += 1
            return self._failed(entry, _cause(error), self._refusals >= _MOST_REFUSALS)
        self._settle(entry, "delivered")
        if self._trouble:
            log.info("sink %s delivers again", self._name)
        self._failures, self._refusals, self._trouble = 0, 0, None
        return 0.0

    def _failed(self, entry: Entry, cause: str, give_up: bool, retry_after: float = 0.0) -> float:
        if give_up:
            self._settle(entry, "dead", cause)
            log.error("sink %s gave up on entry %s: %s", self._name, entry.id, cause)
            self._failures = self._refusals = 0
            return 0.0
        self._failures += 1
        self._subscription.count_retry()
        self._report(cause)
        return retry_pause(self._failures, retry_after)

    def _settle(self, entry: Entry, outcome: Outcome, reason: str = "") -> None:
        source = self._subscription
        source.settle(entry, outcome, reason, receipts(source, entry, outcome))


def _cause(error: Exception) -> str:
    """The text of an error that was not foreseen may quote a secret address."""
    return str(error) if isinstance(error, Refused | Unavailable) else type(error).__name__
