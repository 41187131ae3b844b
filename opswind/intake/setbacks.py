"""The files that have failed, so that each is tried again after a pause of its own."""

import time
from collections.abc import Hashable, Iterable

from opswind.intake.status import doubling


class Setbacks:
    def __init__(self, poll_seconds: float, pauses: tuple[float, float]) -> None:
        """`pauses` are the first and the longest, in units of `poll_seconds`."""
        self._poll, self._pauses = poll_seconds, pauses
        self._files: dict[Hashable, tuple[int, float]] = {}
        """How often a file has failed, and when it may be tried again."""

    def __bool__(self) -> bool:
        return bool(self._files)

    def keep_only(self, files: Iterable[Hashable]) -> None:
        self._files = {file: self._files[file] for file in files if file in self._files}

    def is_due(self, file: Hashable) -> bool:
        return self._files.get(file, (0, 0.0))[1] <= time.monotonic()

    def failed(self, file: Hashable) -> None:
        failures = self._files.get(file, (0, 0.0))[0] + 1
        pause = self._poll * doubling(failures, *self._pauses)
        self._files[file] = failures, time.monotonic() + pause

    def succeeded(self, file: Hashable) -> None:
        self._files.pop(file, None)
