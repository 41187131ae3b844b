"""Keeping up with one feed: which runs to look for, and their files into the inbox."""

import logging
import os
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path
from tempfile import TemporaryFile
from typing import NamedTuple

import redis

from opswind.atomic import atomic_path
from opswind.config.feeds import FeedSettings
from opswind.intake.download import Address, Download, download_client, look_up
from opswind.intake.errors import Fault, RangesIgnored, as_fault
from opswind.intake.feeds.selection import needed_bytes
from opswind.intake.progress import clear_leftovers, save_progress
from opswind.intake.setbacks import Setbacks
from opswind.intake.status import FeedStatus, doubling
from opswind.readers.grib.file_names import feed_file_name
from opswind.readers.grib.headers import GribError, Read
from opswind.store.intake import PROGRESS, FileProgress, progress_key
from opswind.store.store import Store
from opswind.units import HOUR_SECONDS

_CONNECTIONS = 4
# The first pause and the longest, in units of `poll_seconds`.
_IDLE_PAUSES = 1 / 12, 1.0
_FILE_PAUSES = 1 / 12, 10.0
log = logging.getLogger(__name__)


class _File(NamedTuple):
    name: str
    """In the inbox."""
    address: Address


class Follower:
    def __init__(self, store: Store, feed: FeedSettings) -> None:
        self.status = FeedStatus(store, feed.name, feed.poll_seconds)
        self._store, self._feed, self._dataset = store, feed, f"feed-{feed.name}"
        self._folder = store.folders.inbox / self._dataset
        self._client = download_client(feed.url, is_local=feed.is_local)
        self._stopping, self._idle_rounds = threading.Event(), 0
        self._setbacks = Setbacks(feed.poll_seconds, _FILE_PAUSES)

    def stop(self) -> None:
        self._stopping.set()

    def run(self) -> None:
        """No fault ends this."""
        with suppress(OSError):
            clear_leftovers(self._folder)
        pause = 0.0
        while not self._stopping.wait(pause):
            try:
                pause = self.status.guarded(self._round)
            except redis.RedisError as error:
                log.warning("%s waits for Redis: %s", self.status.name, error)
                pause = self._feed.poll_seconds * _IDLE_PAUSES[0]
        self._client.close()

    def _round(self) -> float:
        """Returns the seconds until the next. One file is soon followed by more."""
        new = self._new_files()
        self._setbacks.keep_only(file.name for file in new)
        due = [file for file in new if self._setbacks.is_due(file.name)]
        with ThreadPoolExecutor(_CONNECTIONS) as threads:
            faults = [fault for fault in threads.map(self._try, due) if fault]
        if faults:
            return self.status.failed(faults[0])
        if not self._setbacks:
            self.status.succeeded()
        self._idle_rounds = 1 if due else self._idle_rounds + 1
        return self._feed.poll_seconds * doubling(self._idle_rounds, *_IDLE_PAUSES)

    def _new_files(self) -> list[_File]:
        """Of the newest whole run, and of any run after it. Older runs come first."""
        done = self._store.read.all(progress_key(self._dataset), PROGRESS)
        new, newest = list[_File](), None
        for run in self._recent_runs():
            urls = self._feed.addresses(run)
            names = [feed_file_name(self._dataset, run, n + 1, len(urls)) for n in range(len(urls))]
            lacking = {name: url for name, url in zip(names, urls, strict=True) if name not in done}
            self.status.count("requests", len(lacking))
            found = ((name, look_up(self._client, url)) for name, url in lacking.items())
            there = [_File(name, address) for name, address in found if address]
            new[:0] = there
            if there or len(lacking) < len(names):
                newest = newest or run
            if len(there) == len(lacking):
                break
        if newest is None:
            hours = f"{self._feed.late_hours:g}"
            raise Fault("not_found", f"no run of the last {hours} hours at {self._feed.url}")
        self.status.listed(self._feed.name, f"{newest:%Y%m%dT%H%M}")
        return new

    def _recent_runs(self) -> Iterator[datetime]:
        cycle, now = self._feed.every_hours * HOUR_SECONDS, time.time()
        newest = datetime.fromtimestamp(now // cycle * cycle, UTC)
        for back in range(int(self._feed.late_hours * HOUR_SECONDS // cycle) + 2):
            yield newest - timedelta(seconds=back * cycle)

    def _try(self, file: _File) -> Fault | None:
        try:
            if not self._stopping.is_set():
                self._fetch(file)
        except redis.RedisError:
            raise
        except Exception as error:
            self._setbacks.failed(file.name)
            fault = Fault("transfer", str(error)) if isinstance(error, GribError) else error
            return Fault(as_fault(fault).cause, f"{_remote_name(file)}: {as_fault(fault)}")
        self._setbacks.succeeded(file.name)
        return None

    def _fetch(self, file: _File) -> None:
        started = time.monotonic()
        download = Download(self._client, lambda: file.address, stop=self._stopping)
        if download.size > self._store.settings.limits.file_gb * 1e9:
            raise Fault("transfer", "larger than limits.file_gb")
        try:
            with atomic_path(self._folder / file.name) as path:
                try:
                    self._write(path, download.read, download.size)
                except RangesIgnored:
                    log.warning("%s: the host ignores Range, so all is fetched", self.status.name)
                    self._write_from_whole(path, download)
        finally:
            self.status.count("bytes", download.received)
            self.status.count("requests", download.requests)
        done = FileProgress(version=str(download.size), done=True)
        save_progress(self._store, self._dataset, file.name, done)
        self.status.count("files")
        figures = download.received, download.size, time.monotonic() - started
        log.info("fetched %s: %d of %d bytes in %.1f s", _remote_name(file), *figures)

    def _write(self, path: Path, read: Read, size: int) -> None:
        with path.open("wb") as file:
            file.writelines(needed_bytes(read, size, self._store.settings.forecast.heights))
            if not file.tell():
                raise Fault("transfer", "holds no wind, gust or TKE near the ground")

    def _write_from_whole(self, path: Path, download: Download) -> None:
        with TemporaryFile(dir=self._folder) as whole:
            whole.writelines(download.stream())
            whole.flush()
            self._write(path, partial(_read_at, whole.fileno()), download.size)


def _read_at(descriptor: int, offset: int, length: int) -> bytes:
    return os.pread(descriptor, length, offset)


def _remote_name(file: _File) -> str:
    return file.address.url.get_secret_value().rpartition("/")[2]
