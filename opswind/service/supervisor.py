"""Starting the parts, starting again those that die, and leaving none behind."""

import fcntl
import logging
import os
import signal
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from typing import IO

import redis
from setproctitle import setproctitle

from opswind.config.settings import Settings
from opswind.config.shared import SharedSettings
from opswind.pipeline.history.writing import update_history
from opswind.service.checks import checked, doubts
from opswind.service.embedded_redis import server_command
from opswind.service.logs import configure_logging
from opswind.service.preflight import check_port, lock_role, wait_for_redis
from opswind.service.processes import Process
from opswind.service.roles import SHAREABLE, Role
from opswind.store.connection import QUEUES
from opswind.store.database import ArchiveFault
from opswind.store.keys import key
from opswind.store.saved_state import restore_state
from opswind.store.store import RELOADED, Store

_GRACE_SECONDS = 8
_LONGEST_PAUSE = 5.0
# Celery may run as root, and leaves the names of the processes alone.
_ENVIRONMENT = {"C_FORCE_ROOT": "1", "NOSETPS": "1"}
log = logging.getLogger(__name__)


@dataclass
class _Part:
    role: Role
    process: Process | None = None
    started: float = 0.0
    pause: float = 0.0
    due: float = 0.0


class Supervisor:
    """Call `tend` several times a second, from the main thread, until `stopping` is set."""

    def __init__(self, store: Store, roles: list[Role]) -> None:
        self.store, self.stopping, self.hung_up = store, False, False
        self._parts, self._shared = [_Part(role) for role in roles], SharedSettings()
        self._locks: dict[Role, IO[str]] = {}
        self.stamp = ""
        """Of the settings in use."""

    @property
    def processes(self) -> dict[Role, tuple[int, float] | None]:
        """Each role's process and the seconds that it has run, unless it is to be started again."""
        now = time.monotonic()
        return {
            part.role: (part.process.pid, now - part.started) if part.process else None
            for part in self._parts
        }

    def lock(self, roles: list[Role]) -> None:
        """Hold the data directory's locks of these roles, until the end."""
        for role in (role for role in roles if role not in SHAREABLE and role not in self._locks):
            self._locks[role] = lock_role(self.store.folders, role)

    def share(self, stamp: str, settings: Settings) -> None:
        """Each part takes them up before its next piece of work."""
        self._shared.write(stamp, settings)
        self.stamp, self.store.settings = stamp, settings

    def rearrange(self, roles: list[Role], afresh: Collection[Role]) -> None:
        """Run these roles from now on. `tend` starts the new ones, and those of `afresh` again."""
        kept = {p.role: p for p in self._parts if p.role in roles and p.role not in afresh}
        _end([part for part in self._parts if part.role not in kept])
        self._parts = [kept.get(role) or _Part(role) for role in roles]

    def tend(self, parts: list[_Part] | None = None) -> None:
        now = time.monotonic()
        for part in self._parts if parts is None else parts:
            if part.process and (status := part.process.poll()) is not None:
                part.process.end()
                # A part that keeps dying at once is tried less often.
                brief = now - part.started < 2 * _LONGEST_PAUSE and status >= 0
                part.pause = min(2 * part.pause + 0.25, _LONGEST_PAUSE) if brief else 0.0
                part.process, part.due = None, now + part.pause
                log.warning("%s ended with status %d; starting it again", part.role, status)
            if part.process is None and now >= part.due and not self.stopping:
                self._start(part)

    def start(self) -> None:
        own_server = [part for part in self._parts if part.role == Role.redis]
        self.tend(own_server)
        for part in self._parts:  # All before the first fork, so that all share all.
            if part not in own_server:
                _main_of(part.role, self.store, self._shared)
        wait_for_redis(self.store, 60 if own_server else 10, lambda: self.tend(own_server))
        restore_state(self.store)
        stamp = ""
        with suppress(redis.RedisError):
            stamp = self.store.redis.get(RELOADED) or ""
            if own_server:  # The tasks of an earlier service say nothing about this one.
                self.store.redis.delete(*(key("alive", queue) for queue in QUEUES))
        self.share(stamp, self.store.settings)
        self.tend()

    def stop(self) -> None:
        """The server goes last, so that the others can finish what they are doing."""
        wrote = any(part.role == Role.scheduler and part.process for part in self._parts)
        _end([part for part in self._parts if part.role != Role.redis])
        try:
            if wrote:  # What fails here waits in Redis for the next start.
                with suppress(redis.RedisError, ArchiveFault, OSError):
                    update_history(self.store)
        finally:
            _end([part for part in self._parts if part.role == Role.redis])

    def close(self) -> None:
        os.close(self._shared.descriptor)
        for file in self._locks.values():
            file.close()

    def _start(self, part: _Part) -> None:
        try:
            main = _main_of(part.role, self.store, self._shared)
            with _succession(part.role, self.store):
                part.process = Process(main, [file.fileno() for file in self._locks.values()])
            log.info("%s started as process %d", part.role, part.process.pid)
        except BlockingIOError:
            log.warning("%s waits for the one before it to end", part.role)
            part.due = time.monotonic() + 1
        except OSError as error:
            log.error("cannot start %s: %s", part.role, error)
            part.due = time.monotonic() + 1
        part.started = time.monotonic()


@contextmanager
def supervise(
    settings: Settings, roles: list[Role], *, reloads: bool = False
) -> Iterator[Supervisor]:
    """Run these roles for the length of the block. SIGHUP stops them, unless it `reloads`."""
    # Another project's CELERY_BROKER_URL would win over the configured server.
    for name in [name for name in os.environ if name.startswith("CELERY_")]:
        del os.environ[name]
    os.environ.update(_ENVIRONMENT)
    store = Store(checked(settings))
    for doubt in doubts(store.settings):
        log.warning("%s", doubt)
    store.folders.prepare()
    supervisor = Supervisor(store, roles)

    def on_signal(number: int, _: object) -> None:
        if number == signal.SIGHUP and reloads:
            supervisor.hung_up = True
        else:
            supervisor.stopping = True

    with ExitStack() as stack:
        stack.callback(supervisor.close)
        supervisor.lock(roles)
        if Role.web in roles:
            check_port(settings.http)
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if (
                number == signal.SIGHUP
                and not reloads
                and signal.getsignal(number) == signal.SIG_IGN
            ):
                continue  # Under nohup.
            stack.callback(signal.signal, number, signal.signal(number, on_signal))
        stack.callback(supervisor.stop)
        supervisor.start()
        yield supervisor


def _end(parts: list[_Part]) -> None:
    group, deadline = [p.process for p in parts if p.process], time.monotonic() + _GRACE_SECONDS
    for process in group:
        process.terminate()
    for process in group:
        process.end(deadline)


def _main_of(role: Role, store: Store, shared: SharedSettings) -> Callable[[], object]:
    if role == Role.redis:
        command = server_command(store.folders)
        return partial(os.execv, command[0], command)
    # The package of the workers stands above this one, so it is found by its name.
    run = import_module("opswind_workers.parts").load(role)

    def main() -> None:
        setproctitle(f"opswind_workers {role}")
        configure_logging(role, store.settings.log_level)
        run(Store(store.settings, shared))

    return main


@contextmanager
def _succession(role: Role, store: Store) -> Iterator[None]:
    """A lock for the part to inherit: one that was killed may still be writing its last."""
    if role in SHAREABLE:
        yield
        return
    with (store.folders.locks / f"{role}-process").open("a") as file:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        os.set_inheritable(file.fileno(), True)
        yield
