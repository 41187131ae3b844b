"""Tuning the allocator for large arrays that live briefly."""

from functools import cache

import numpy as np


@cache
def keep_freed_memory() -> None:
    """Saves a third of a step's time, which otherwise goes to faulting the same pages in again.

    glibc returns freed memory to the system once it exceeds twice the largest block freed so
    far, up to 32 MB (mallopt(3), M_MMAP_THRESHOLD). This frees such a block, untouched.
    """
    np.empty(30_000_000, np.uint8)
