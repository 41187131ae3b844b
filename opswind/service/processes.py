"""A part's process: a fork of the supervisor that ends with it.

Parts that are forked share the libraries that the supervisor has loaded. That saves each of them
two seconds to start, and most of its memory. The supervisor must stay a single thread for it.
"""

import ctypes
import gc
import logging
import os
import signal
import stat
import sys
import time
from collections.abc import Callable, Collection
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

_PR_SET_PDEATHSIG = 1
_SIGNALS: dict[signal.Signals, Any] = {
    signal.SIGINT: signal.default_int_handler,
    signal.SIGTERM: signal.SIG_DFL,
    signal.SIGHUP: signal.SIG_IGN,  # It is the supervisor that reloads.
}
log = logging.getLogger(__name__)


class Process:
    def __init__(self, main: Callable[[], object], locks: Collection[int]) -> None:
        """`locks` are descriptors that the supervisor alone may hold."""
        for stream in (sys.stdout, sys.stderr):
            with suppress(OSError):
                stream.flush()
        gc.freeze()  # Or each collection would write to, and so copy, the shared pages.
        parent, mask = os.getpid(), signal.pthread_sigmask(signal.SIG_BLOCK, _SIGNALS)
        try:
            self.pid, self._status = os.fork(), list[int]()
            if not self.pid:
                _as_child(main, parent, locks)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    def poll(self) -> int | None:
        """Its exit status, negative for a signal. None while it runs."""
        if not self._status:
            pid, status = os.waitpid(self.pid, os.WNOHANG)
            self._status += [os.waitstatus_to_exitcode(status)] if pid else []
        return self._status[0] if self._status else None

    def terminate(self) -> None:
        if self.poll() is None:
            os.kill(self.pid, signal.SIGTERM)

    def end(self, deadline: float = 0.0) -> None:
        """Wait until this time on the monotonic clock, and then kill all that is left of it."""
        while self.poll() is None and time.monotonic() < deadline:
            time.sleep(0.005)
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.pid, signal.SIGKILL)
        while self.poll() is None:
            os.kill(self.pid, signal.SIGKILL)
            time.sleep(0.005)


def _as_child(main: Callable[[], object], parent: int, locks: Collection[int]) -> NoReturn:
    status = 1
    try:
        os.setsid()
        if sys.platform == "linux":  # For a supervisor that is killed outright.
            ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))
        _let_go_of(locks)
        for number, handler in _SIGNALS.items():
            signal.signal(number, handler)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, _SIGNALS)
        if os.getppid() == parent:
            main()
            status = 0
    except SystemExit as exit:
        status = exit.code if isinstance(exit.code, int) else int(bool(exit.code))
    except BaseException:
        log.exception("crashed")
    finally:
        os._exit(status)  # Never back into the supervisor's code.


def _let_go_of(locks: Collection[int]) -> None:
    """And of the supervisor's sockets. The numbers stay taken, as its objects still have them."""
    nothing = os.open(os.devnull, os.O_RDWR)
    os.dup2(nothing, 0)
    for descriptor in (int(path.name) for path in list(Path("/dev/fd").iterdir())):
        with suppress(OSError):
            if descriptor in locks or (
                descriptor > 2 and stat.S_ISSOCK(os.fstat(descriptor).st_mode)
            ):
                os.dup2(nothing, descriptor, inheritable=False)
    os.close(nothing)
