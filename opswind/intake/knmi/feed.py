"""Keeping up with one dataset: when to list it, and which file to fetch next."""

import logging
import threading
import time
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import redis

from opswind.config.knmi import DatasetName
from opswind.intake.download import download_client
from opswind.intake.errors import Fault, as_fault
from opswind.intake.knmi.api import Api
from opswind.intake.knmi.datasets import DATASETS, Dataset, RemoteFile
from opswind.intake.knmi.to_inbox import InboxWriter
from opswind.intake.setbacks import Setbacks
from opswind.intake.status import FeedStatus
from opswind.store.store import Store

# A run appears 2.5 hours after its time, so by this age two or three have failed to come.
_STOPPED = timedelta(hours=6)
_FILES_AN_HOUR = 6
_FAILURES_A_ROUND = 2  # Each try costs quota, and the fault may well be the host's.
_RINGS_AT_ONCE = 10
# These are in units of `poll_seconds`.
_SLOW_TIMER = 5
_RING_SPACING = 0.5
_SECOND_LOOKS = (1 / 12, 1 / 4, 1.0)
_FILE_PAUSES = (1 / 12, 5.0)
log = logging.getLogger(__name__)


class Feed:
    """Each has a thread and connections of its own, so observations never wait for a run."""

    def __init__(self, store: Store, name: DatasetName, notified: threading.Event) -> None:
        """`notified` is set while notifications are coming in."""
        self.datasets, self.status = DATASETS[name], FeedStatus(store, name)
        knmi = store.settings.knmi
        self._settings, self._notified = store.settings, notified
        self._poll = knmi.poll_seconds
        self._api = Api(knmi, self.status)
        self._client = download_client(knmi.api_url, is_local=knmi.is_local)
        self._inbox = InboxWriter(store, self._api, self._client, self.status)
        self._bell, self._stopping = threading.Event(), threading.Event()
        self.unannounced = frozenset[Dataset]()
        """Those whose notifications are refused, and which are therefore polled."""
        self._rings_paid_at = 0.0
        self._second_looks: list[float] = []
        self._setbacks = Setbacks(self._poll, _FILE_PAUSES)

    def ring(self) -> None:
        """Have the dataset listed soon."""
        self._bell.set()

    def stop(self) -> None:
        self._stopping.set()
        self._bell.set()

    def run(self) -> None:
        """No fault ends this: a process that restarts in a loop would keep the quota used up."""
        with suppress(OSError):
            self._inbox.clear_leftovers()
        while not self._stopping.is_set():
            try:
                pause = self.status.barred_for() or self.status.guarded(self._round)
            except redis.RedisError as error:
                log.warning("%s waits for Redis: %s", self.status.name, error)
                pause = self._poll * _FILE_PAUSES[0]
            if self._bell.wait(pause):
                self._answer_bell()
        self._api.close()
        self._client.close()

    def _answer_bell(self) -> None:
        """A flood of notifications, as from reprocessing an archive, must not cost the quota."""
        now, spacing = time.monotonic(), self._poll * _RING_SPACING
        self._rings_paid_at = max(self._rings_paid_at, now) + spacing
        self._stopping.wait(max(self._rings_paid_at - _RINGS_AT_ONCE * spacing - now, 0))
        self._bell.clear()
        # The listing may trail the notification.
        self._second_looks = list(_SECOND_LOOKS)

    def _round(self) -> float:
        """List, and fetch what is new, newest first. Returns the seconds until the next round."""
        dataset, files = self._list()
        announced = self._notified.is_set() and dataset not in self.unannounced
        due = time.monotonic() + self._poll * (_SLOW_TIMER if announced else 1)
        outstanding = self._inbox.outstanding(dataset, files)
        self._setbacks.keep_only(outstanding)
        faults = []
        for file in outstanding:
            if not self._setbacks.is_due(file):
                continue
            if barred := self.status.barred_for():
                return barred
            self._second_looks = []
            if fault := self._fetch(dataset, file):
                faults.append(fault)
                if len(faults) == _FAILURES_A_ROUND:
                    break
            elif self._bell.is_set() or time.monotonic() > due:
                due = 0  # Something newer may have come, and goes before the rest.
                break
        if faults:
            return min(self.status.failed(faults[0]), max(due - time.monotonic(), 0))
        if not self._setbacks:
            self.status.succeeded()
        # However often a file fails, it brings on no more listings than polling would.
        pauses = [due - time.monotonic(), *([self._poll] if self._setbacks else [])]
        if self._second_looks:
            pauses.append(self._poll * self._second_looks.pop(0))
        return max(min(pauses), 0)

    def _fetch(self, dataset: Dataset, file: RemoteFile) -> Fault | None:
        """Returns a fault that may concern this file alone, and raises any other."""
        try:
            self._inbox.fetch(dataset, file)
        except redis.RedisError:
            raise
        except Exception as error:
            fault = as_fault(error)
            if fault.cause in ("quota", "key"):
                raise
            self._setbacks.failed(file)
            return Fault(fault.cause, f"{file.name}: {fault}")
        self._setbacks.succeeded(file)
        return None

    def _list(self) -> tuple[Dataset, list[RemoteFile]]:
        """The first dataset that is still being made; else the one with the newest file."""
        listings: list[tuple[Dataset, list[RemoteFile]]] = []
        for dataset in self.datasets:
            try:
                files = self._api.newest(dataset, self._depth(dataset))
            except Fault as fault:
                # A dataset that is withdrawn may be unknown, or closed to the key.
                is_last_hope = dataset is self.datasets[-1] and not listings
                if fault.cause not in ("not_found", "key") or is_last_hope:
                    raise
                continue
            if files:
                listings.append((dataset, files))
                if datetime.now(UTC) - files[0].time < _STOPPED:
                    break
        if not listings:
            names = " or ".join(dataset.name for dataset in self.datasets)
            raise Fault("not_found", f"no file with a known name in {names}")
        dataset, files = max(listings, key=lambda listing: listing[1][0].time)
        self.status.listed(dataset.name, files[0].name)
        return dataset, files

    def _depth(self, dataset: Dataset) -> int:
        hours = self._settings.knmi.catch_up_hours
        if dataset.holds_runs:
            return min(hours, self._settings.retention.runs)
        return hours * _FILES_AN_HOUR
