"""Deliver one stream to one sink, in order, with retries and dead letters."""

import logging
import math
import random
import threading
from collections.abc import Callable

import redis

from opswind.publish.sinks.base import Refused, Sink, Unavailable
from opswind.store.sinks import Entry, Subscription

_FIRST_PAUSE, _LONGEST_PAUSE, _LONGEST_RETRY_AFTER = 0.25, 30.0, 300.0
_MOST_REFUSALS = 3
log = logging.getLogger(__name__)


def retry_pause(failures: int, retry_after: float = 0.0) -> float:
    """Seconds to wait after so many failures in a row."""
    doubled = min(_FIRST_PAUSE * 2.0 ** min(failures - 1, 32), _LONGEST_PAUSE)
    return max(doubled * random.uniform(0.75, 1), min(retry_after, _LONGEST_RETRY_AFTER))


class SinkWorker:
    def __init__(
        self, subscription: Subscription, sink: Sink, *, give_up_hours: float = math.inf
    ) -> None:
        self.busy = threading.Lock()
        """Held from sending an event until that is recorded."""
        self._subscription, self._sink, self._patience = subscription, sink, give_up_hours * 3600
        self._name = f"{subscription.sink} ({subscription.stream})"
        self._failures = self._refusals = 0
        self._trouble: str | None = None

    def run(self, stop: threading.Event, enrol: Callable[[], None]) -> None:
        enrolled = False
        while not stop.is_set():
            try:
                if not enrolled:
                    enrol()
                    enrolled = True
                stop.wait(self._round(stop))
            except redis.RedisError as error:
                enrolled = False  # The server may come back empty.
                self._report(f"Redis: {type(error).__name__}")
                stop.wait(0.5)

    def _round(self, stop: threading.Event) -> float:
        """Deliver what waits, up to the first failure. Gives the pause before the next round."""
        try:
            self._sink.tend()
        except redis.RedisError:
            raise
        except Exception as error:
            self._report(_cause(error))
        for entry in self._subscription.unsettled(wait_seconds=2):
            with self.busy:
                if stop.is_set():
                    break
                if pause := self._attempt(entry):
                    return pause
        return 0.0

    def _attempt(self, entry: Entry) -> float:
        try:
            self._sink.send(entry.event)
        except redis.RedisError:
            raise
        except Unavailable as error:
            hopeless = self._subscription.age(entry) > self._patience
            return self._failed(entry, str(error), hopeless, error.retry_after)
        except Exception as error:  # One event that a sink cannot handle must not stop the rest.
            self._refusals += 1
            return self._failed(entry, _cause(error), self._refusals >= _MOST_REFUSALS)
        self._subscription.settle(entry, "delivered")
        if self._trouble:
            log.info("sink %s delivers again", self._name)
        self._failures, self._refusals, self._trouble = 0, 0, None
        return 0.0

    def _failed(self, entry: Entry, cause: str, give_up: bool, retry_after: float = 0.0) -> float:
        if give_up:
            self._subscription.settle(entry, "dead", cause)
            log.error("sink %s gave up on entry %s: %s", self._name, entry.id, cause)
            self._failures = self._refusals = 0
            return 0.0
        self._failures += 1
        self._subscription.count_retry()
        self._report(cause)
        return retry_pause(self._failures, retry_after)

    def _report(self, trouble: str) -> None:
        if trouble != self._trouble:
            log.warning("sink %s will try again: %s", self._name, trouble)
        self._trouble = trouble


def _cause(error: Exception) -> str:
    """The text of an error that was not foreseen may quote a secret address."""
    return str(error) if isinstance(error, Refused | Unavailable) else type(error).__name__
