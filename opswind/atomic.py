"""Writing a file so that a reader sees all of it or none of it."""

import os
import threading
import uuid
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

PARTIAL_SUFFIX = ".partial"
_SYNC_PAUSE = 0.03


@contextmanager
def atomic_path(path: Path, *, durable: bool = True) -> Iterator[Path]:
    """Yield a hidden path to write to, which becomes `path` if the block succeeds.

    Args:
        durable: Also survive a power cut. Leave it off for what can be computed again.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{uuid.uuid4().hex}{PARTIAL_SUFFIX}")
    try:
        yield partial
        if durable:
            sync_path(partial)
        partial.replace(path)
        if durable:
            sync_path(path.parent)
    finally:
        partial.unlink(missing_ok=True)


@contextmanager
def syncing(path: Path) -> Iterator[None]:
    """Sync a large file again and again while it is written, so that little is left for the end."""
    done = threading.Event()

    def keep_syncing() -> None:
        while not done.wait(_SYNC_PAUSE):
            sync_path(path)

    with ThreadPoolExecutor(1) as thread:
        synced = thread.submit(keep_syncing)
        try:
            yield
        finally:
            done.set()
        synced.result()  # The system tells of a failed write only once.


def sync_path(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
