"""Which process has a job, and what can be known of it on this machine."""

import fcntl
import os
import socket
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Literal

Fate = Literal["unknown", "crashed", "stopped"]


def this_process() -> str:
    return f"{_machine()} {os.getppid()} {os.getpid()}"


def fate(owner: str) -> Fate:
    """A pool child that died alone has `crashed`. One that went with its worker was `stopped`."""
    machine, worker, child = owner.rsplit(" ", 2)
    if machine != _machine() or _lives(int(child)):
        return "unknown"
    return "crashed" if _lives(int(worker)) else "stopped"


@contextmanager
def alone_with(id: str, locks: Path) -> Iterator[bool]:
    """False while another process here runs this job: a lease may lapse, and this lock cannot.

    It is one byte of a file that stays empty, so it needs no room on the disk and no clean-up.
    Other machines use other bytes, because a file server holds a dead one's locks for long.
    """
    with (locks / "jobs").open("a") as file:
        try:
            byte = zlib.crc32(f"{socket.gethostname()} {id}".encode())
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB, 1, byte)
        except (BlockingIOError, PermissionError):
            yield False
        else:
            yield True


def _machine() -> str:
    """Tells apart containers that share a host name but not their process ids."""
    with suppress(OSError):
        return f"{socket.gethostname()}/{Path('/proc/self/ns/pid').readlink()}"
    return socket.gethostname()


def _lives(pid: int) -> bool:
    with suppress(OSError):  # The dead answer signals until their parent has noticed.
        return Path(f"/proc/{pid}/stat").read_bytes().rpartition(b") ")[2][:1] != b"Z"
    try:
        os.kill(pid, 0)
    except OSError as error:
        return not isinstance(error, ProcessLookupError)
    return True
