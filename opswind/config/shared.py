"""The settings that a supervisor shares with its parts, in a file that has no name.

A part never reads the configuration itself, which may be half edited.
"""

import fcntl
import os
import pickle
import sys
import tempfile

from opswind.config.settings import Settings

_STAMP = 64


class SharedSettings:
    """Each version has a stamp, by which the supervisors of one service tell that they agree."""

    def __init__(self) -> None:
        if sys.platform == "linux":  # In memory, so that a full disk does not matter.
            self.descriptor = os.memfd_create("settings")
        else:
            with tempfile.TemporaryFile() as file:
                self.descriptor = os.dup(file.fileno())

    @property
    def stamp(self) -> str:
        """Cheap enough to look at before each piece of work."""
        return os.pread(self.descriptor, _STAMP, 0).decode().strip()

    def write(self, stamp: str, settings: Settings) -> None:
        content = stamp.ljust(_STAMP).encode() + pickle.dumps(settings)
        fcntl.lockf(self.descriptor, fcntl.LOCK_EX)
        try:
            os.pwrite(self.descriptor, content, 0)
        finally:
            fcntl.lockf(self.descriptor, fcntl.LOCK_UN)

    def read(self) -> tuple[str, Settings]:
        fcntl.lockf(self.descriptor, fcntl.LOCK_SH)
        try:
            content = os.pread(self.descriptor, os.fstat(self.descriptor).st_size, 0)
        finally:
            fcntl.lockf(self.descriptor, fcntl.LOCK_UN)
        return content[:_STAMP].decode().strip(), pickle.loads(content[_STAMP:])
