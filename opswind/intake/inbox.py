"""The inbox watcher: it takes each file once that has stopped changing, oldest first."""

import errno
import fcntl
import logging
import os
import shutil
import signal
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

import redis
import watchfiles

from opswind.atomic import atomic_path
from opswind.config.service import InboxSettings
from opswind.pipeline.arrivals import admit
from opswind.readers.sniff import looks_whole
from opswind.store.arrivals import Arrival, in_inbox, received
from opswind.store.jobs.lanes import STAGES_A_FILE
from opswind.store.store import Store

_POLL_MILLISECONDS = 100  # Network shares send no notifications.
_SETTLE_WITHOUT_ENDING = 2.0
_EMPTY_FOLDERS_KEPT, _EMPTY_FOLDER_SECONDS = 100, 3600
log = logging.getLogger(__name__)


@dataclass
class _Sighting:
    state: tuple[int, int, int]
    since: float
    moved: bool
    """Its name or its attributes are newer than its content."""
    whole: bool | None = None
    examined: bool = False


class Inbox:
    def __init__(self, folder: Path, settings: InboxSettings) -> None:
        self._folder, self._settings = folder, settings
        self._seen: dict[Path, _Sighting] = {}

    def ready(self, now: float) -> list[Path]:
        """The files that may be taken now, in the order they were put there."""
        files, empty = in_inbox(self._folder)
        _prune(empty)
        before, self._seen = self._seen, {}
        for path in sorted(files, key=lambda path: (files[path].st_ctime_ns, path.name)):
            state = files[path].st_ino, files[path].st_size, files[path].st_mtime_ns
            known = before.get(path)
            moved = files[path].st_ctime_ns > files[path].st_mtime_ns
            same = known and known.state == state
            self._seen[path] = known if known and same else _Sighting(state, now, moved)
        settled = takewhile(lambda path: self._has_settled(path, now), self._seen)
        return [path for path in settled if self._is_done(path, now)]

    def _has_settled(self, path: Path, now: float) -> bool:
        """Never at first sight: a look may miss a file and see a later one."""
        sighting = self._seen[path]
        if now - sighting.since >= self._settings.settle_seconds:
            return True
        if not sighting.moved or now == sighting.since or path.is_symlink():
            return False
        try:
            return _is_open_for_writing(path) is False and bool(looks_whole(path))
        except OSError:
            return False

    def _is_done(self, path: Path, now: float) -> bool:
        sighting = self._seen[path]
        quiet = now - sighting.since
        if path.is_symlink():
            return True
        try:
            if _is_open_for_writing(path):
                return False
            if not sighting.examined:
                sighting.whole, sighting.examined = looks_whole(path), True
        except FileNotFoundError:
            return False
        except OSError:
            sighting.whole = False
        # A file that ends too soon may be a copy that has stalled, so it gets more time.
        patience = self._settings.patience_seconds
        waits = {True: 0, None: min(_SETTLE_WITHOUT_ENDING, patience), False: patience}
        return quiet >= waits[sighting.whole]


def watch(store: Store) -> None:
    folders = store.folders
    inbox = Inbox(folders.inbox, store.settings.inbox)
    # What an earlier watcher took but may not have entered in the ledger.
    unentered = received(folders)
    last_id = unentered[-1].id if unentered else 0
    for arrival in (arrival for arrival in unentered if arrival.path is None):
        arrival.discard()  # Its file never left the inbox.
    complained = set[Path | None]()
    folders.inbox.mkdir(exist_ok=True)
    wakings = watchfiles.watch(
        folders.inbox,
        watch_filter=None,
        recursive=False,
        debounce=20,
        step=10,
        rust_timeout=_POLL_MILLISECONDS,
        yield_on_timeout=True,
    )
    for _ in wakings:
        with suppress(OSError):  # Someone may have emptied it by removing it.
            folders.inbox.mkdir(exist_ok=True)
        # A file that was moved in whole is ready at the second look.
        for path in inbox.ready(time.monotonic()) or inbox.ready(time.monotonic()):
            last_id = max(time.time_ns() // 1000, last_id + STAGES_A_FILE)
            arrival = Arrival(last_id, folders)
            try:
                take(path, arrival)
                unentered.append(arrival)
            except OSError as error:
                if arrival.path is None:
                    arrival.discard()
                if path not in complained:
                    log.warning("cannot take %s from the inbox yet: %s", path.name, error)
                    complained.add(path)
                if error.errno in (errno.ENOSPC, errno.EDQUOT):
                    break  # Taking a later file first would change their order.
        try:
            while unentered:
                admit(store, unentered[0])
                unentered.pop(0)
            complained.discard(None)
        except redis.RedisError as error:
            if None not in complained:
                log.warning("files wait for Redis: %s", error)
                complained.add(None)


def _prune(empty: list[Path]) -> None:
    """Each folder that was dropped stays behind and slows every look. A feed may need its own."""
    if len(empty) > _EMPTY_FOLDERS_KEPT:
        with suppress(OSError):
            for folder in sorted(empty, key=os.path.getmtime)[:-_EMPTY_FOLDERS_KEPT]:
                if time.time() - folder.stat().st_mtime > _EMPTY_FOLDER_SECONDS:
                    folder.rmdir()


def take(path: Path, arrival: Arrival) -> None:
    arrival.holder.mkdir(parents=True)
    try:
        path.rename(arrival.holder / path.name)
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise
        # The inbox is on another disk.
        if not os.access(path.parent, os.W_OK):
            raise PermissionError(errno.EACCES, "the inbox is read-only") from None
        with atomic_path(arrival.folder / "copy", durable=not path.is_symlink()) as partial:
            shutil.copy2(path, partial, follow_symlinks=False)
        (arrival.folder / "copy").rename(arrival.holder / path.name)
        path.unlink()


def _is_open_for_writing(path: Path) -> bool | None:
    """Linux refuses a read lease while any process writes. None where it cannot tell."""
    if sys.platform != "linux":
        return None
    descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
    try:
        # A writer that comes during the lease sends a signal; this one is ignored by default.
        fcntl.fcntl(descriptor, fcntl.F_SETSIG, signal.SIGURG)
        fcntl.fcntl(descriptor, fcntl.F_SETLEASE, fcntl.F_RDLCK)
    except OSError as error:
        return (error.errno == errno.EAGAIN and _leases_work(path.parent)) or None
    finally:
        os.close(descriptor)
    return False if _leases_work(path.parent) else None


def _leases_work(folder: Path) -> bool:
    """Network file systems refuse leases on files that nobody has open."""
    mounts = (line.split() for line in Path("/proc/mounts").read_text().splitlines())
    holding = [
        (len(point), kind)
        for _, point, kind, *_ in mounts
        if folder.resolve().is_relative_to(point)
    ]
    return not max(holding)[1].startswith(("nfs", "cifs", "smb", "9p", "fuse"))
