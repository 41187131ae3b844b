"""Tuning the allocator for large arrays that live briefly, and holding a library to a bound."""

import resource
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import numpy as np

LIGHT_THREAD = "opswind-light"
"""The name of a thread that takes next to no memory."""
_ALLOWED_BYTES = 256_000_000


@cache
def keep_freed_memory() -> None:
    """Saves a third of a step's time, which otherwise goes to faulting the same pages in again.

    glibc returns freed memory to the system once it exceeds twice the largest block freed so
    far, up to 32 MB (mallopt(3), M_MMAP_THRESHOLD). This frees such a block, untouched.
    """
    np.empty(30_000_000, np.uint8)


@contextmanager
def bounded_memory() -> Iterator[None]:
    """For HDF5 to read text in, as it takes whatever memory a damaged length asks for.

    The bound is the whole process's. So there is none while a caller's threads might run into it.
    """
    others = (own for own in threading.enumerate() if own is not threading.current_thread())
    if sys.platform != "linux" or any(own.name != LIGHT_THREAD for own in others):
        yield
        return
    soft, hard = resource.getrlimit(resource.RLIMIT_DATA)
    pages = int(Path("/proc/self/statm").read_bytes().split()[5])
    most = pages * resource.getpagesize() + _ALLOWED_BYTES
    most = most if soft == resource.RLIM_INFINITY else min(most, soft)
    resource.setrlimit(resource.RLIMIT_DATA, (most, hard))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_DATA, (soft, hard))
