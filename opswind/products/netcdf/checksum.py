"""A file's SHA-256, taken on another core while it is written: the two take equally long."""

import hashlib
import os
from concurrent.futures import Future, ThreadPoolExecutor
from typing import BinaryIO

_CHUNK = 1 << 20


class RunningChecksum(ThreadPoolExecutor):
    def __init__(self, file: BinaryIO) -> None:
        super().__init__(1)
        self._file, self._digest = file, hashlib.sha256()
        self._parts: list[Future[None]] = []

    def add(self, start: int, end: int) -> None:
        """Take in the next bytes, which must have been flushed."""
        self._parts.append(self.submit(self._read, start, end))

    def hexdigest(self) -> str:
        for part in self._parts:
            part.result()
        return self._digest.hexdigest()

    def _read(self, start: int, end: int) -> None:
        for at in range(start, end, _CHUNK):
            self._digest.update(os.pread(self._file.fileno(), min(_CHUNK, end - at), at))
