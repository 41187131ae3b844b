"""How a feed is doing: kept in Redis, and told through logs, events and metrics."""

import logging
import time
from collections.abc import Callable
from datetime import UTC, datetime
from typing import TypeVar

import redis

from opswind.identity import content_id
from opswind.intake.errors import Fault, as_fault
from opswind.publish.events.base import event
from opswind.publish.events.system import IntakeData
from opswind.store.intake import FEED, FEEDS, Cause, FeedState, Trouble
from opswind.store.store import Store
from opswind.store.transaction import Transaction

T = TypeVar("T")
# The first pause and the longest, in units of `poll_seconds`.
_PAUSES: dict[Cause, tuple[float, float]] = {"quota": (1, 15), "key": (1, 5)}
_OTHER_PAUSES = 1 / 12, 1.0
_FAILURES_WORTH_AN_EVENT = 3
log = logging.getLogger(__name__)


def doubling(failures: int, first: float, longest: float) -> float:
    return min(first * 2.0 ** min(failures - 1, 20), longest)


class FeedStatus:
    def __init__(self, store: Store, name: str, poll_seconds: float | None = None) -> None:
        self._store, self.name = store, name
        self._poll = poll_seconds or store.settings.knmi.poll_seconds
        self._last_notice: str | None = None

    def begin(self) -> None:
        """A pause outlasts a restart, unless the key is another."""
        key = self._store.settings.knmi.api_key
        key_id = content_id("knmi key", key and key.get_secret_value())[:8]

        def change(_: Transaction, state: FeedState) -> None:
            if state.trouble and state.key_id != key_id:
                state.trouble.retry_at = 0
            state.key_id = key_id

        self._update(change)

    def barred_for(self) -> float:
        """Seconds for which the API must be left alone. All feeds share the quota."""
        ends = [
            trouble.retry_at
            for name, state in self._store.read.all(FEEDS, FEED).items()
            if (trouble := state.trouble)
            and (trouble.cause == "quota" or (trouble.cause, name) == ("key", self.name))
        ]
        return max(max(ends, default=0) - time.time(), 0)

    def guarded(self, work: Callable[[], float]) -> float:
        """The seconds to wait: those that `work` gives, or those that its failure calls for."""
        try:
            return work()
        except redis.RedisError:
            raise
        except Exception as error:
            return self.failed(as_fault(error))

    def failed(self, fault: Fault) -> float:
        """Record a failure, and return the seconds to wait."""
        now, poll = time.time(), self._poll
        first, longest = _PAUSES.get(fault.cause, _OTHER_PAUSES)

        def change(transaction: Transaction, state: FeedState) -> float:
            trouble = state.trouble
            if trouble is None or trouble.cause != fault.cause:
                trouble = Trouble(
                    cause=fault.cause,
                    since=trouble.since if trouble else now,
                    failures=0,
                    retry_at=0,
                    announced=bool(trouble and trouble.announced),
                )
            trouble.failures += 1
            pause = max(poll * doubling(trouble.failures, first, longest), fault.retry_after)
            trouble.retry_at, state.trouble = now + pause, trouble
            if trouble.failures == (1 if fault.cause in _PAUSES else _FAILURES_WORTH_AN_EVENT):
                trouble.announced = True
                self._tell(transaction, "failing", str(fault), trouble.since, cause=fault.cause)
            return pause

        level = logging.ERROR if fault.cause == "key" else logging.WARNING
        log.log(level, "%s: %s", self.name, fault)
        return self._update(change)

    def succeeded(self) -> None:
        def change(transaction: Transaction, state: FeedState) -> Trouble | None:
            trouble, state.trouble = state.trouble, None
            if trouble and trouble.announced:
                self._tell(
                    transaction, "recovered", "works again", trouble.since, cause=trouble.cause
                )
            return trouble

        if self._update(change):
            log.info("%s: works again", self.name)

    def answered(self, request: str, deprecation: str | None) -> None:
        """Note what a good answer to a kind of request said about the dataset's future."""

        def change(transaction: Transaction, state: FeedState) -> None:
            state.deprecations.pop(request, None)
            if deprecation:
                state.deprecations[request] = deprecation
                self._tell(transaction, "deprecated", deprecation, deprecation)

        self._update(change)
        if deprecation not in (None, self._last_notice):
            log.warning("%s: KNMI has deprecated this dataset: %s", self.name, deprecation)
            self._last_notice = deprecation

    def listed(self, dataset: str, newest: str) -> None:
        def change(transaction: Transaction, state: FeedState) -> bool:
            before, state.following, state.listed_at = state.following, dataset, time.time()
            notices = state.deprecations.items()
            state.deprecations = {k: v for k, v in notices if k.startswith(f"{dataset} ")}
            if before not in (None, dataset):
                self._tell(transaction, "switched", f"from {before} to {dataset}", newest)
            return before != dataset

        if self._update(change):
            log.info("%s: following %s", self.name, dataset)

    def count(self, metric: str, amount: int = 1) -> None:
        self._store.transact(lambda t: t.count(f"intake_{metric}", amount, dataset=self.name))

    def _update(self, change: Callable[[Transaction, FeedState], T]) -> T:
        def commit(transaction: Transaction) -> T:
            before = transaction.get(FEEDS, self.name, FEED)
            state = before.model_copy(deep=True) if before else FeedState()
            result = change(transaction, state)
            if state != before:
                transaction.put(FEEDS, {self.name: state}, FEED)
            return result

        return self._store.transact(commit)

    def _tell(
        self,
        transaction: Transaction,
        what: str,
        message: str,
        identity: object,
        *,
        cause: Cause | None = None,
    ) -> None:
        now = datetime.now(UTC)
        data = IntakeData(
            data_time=now,
            arrival_time=now,
            method="intake",
            mode=self._store.settings.mode,
            dataset=self.name,
            cause=cause,
            message=message,
        )
        transaction.publish(event(f"intake.{what}", self.name, data, cause, identity))
