"""The image's health check. It judges the roles that this container runs, whichever they are.

Usage: healthcheck.py [PID], with the id of `opswind run` or of its parent; 1 by default.
"""

import argparse
import os
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from http.client import HTTPConnection, HTTPException
from pathlib import Path

import redis

from opswind.config.service import HttpSettings
from opswind.config.settings import Settings, load_settings
from opswind.errors import OpswindError
from opswind.service.roles import Role, choose_roles
from opswind.store.connection import QUEUES
from opswind.store.store import Store

# The supervisor starts a dead part again at once, so one that keeps dying is always young.
STEADY_SECONDS = 10


@dataclass(frozen=True)
class Process:
    id: int
    parent: int
    runs: bool
    age: float
    words: list[str]


def processes() -> Iterator[Process]:
    now, ticks = time.clock_gettime(time.CLOCK_BOOTTIME), os.sysconf("SC_CLK_TCK")
    for folder in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            state, parent, *rest = (folder / "stat").read_bytes().rpartition(b")")[2].split()
            words = os.fsdecode((folder / "cmdline").read_bytes()).rstrip("\0").split("\0")
            age = now - int(rest[17]) / ticks
            yield Process(int(folder.name), int(parent), state not in b"TZ", age, words)


def started_with(supervisor: Process) -> tuple[Settings, list[Role]]:
    parser = argparse.ArgumentParser()
    parser.add_argument("--config", type=Path, default=os.environ.get("OPSWIND_CONFIG") or None)
    parser.add_argument("--data-dir", type=Path)
    parser.add_argument("--port", type=int)
    parser.add_argument("--role", type=Role, action="append", default=[])
    parser.add_argument("--feed", action="append", default=[])
    flags, _ = parser.parse_known_args(supervisor.words)
    settings = load_settings(
        flags.config, presets=flags.feed, data_dir=flags.data_dir, http={"port": flags.port}
    )
    return settings, choose_roles(settings, flags.role)


def answers(http: HttpSettings) -> bool:
    """Not /readyz: that also speaks of workers in other containers."""
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(http.host, http.host)
    connection = HTTPConnection(host, http.port, timeout=5)
    try:
        connection.request("GET", "/healthz")
        return connection.getresponse().status == 200
    except (OSError, HTTPException):
        return False


def faults(root: int) -> Iterator[str]:
    table = list(processes())
    found = [p for p in table if root in (p.id, p.parent) and "run" in p.words]
    if not found:
        yield "`opswind run` is not running"
        return
    # An init process has the same words in its command line.
    supervisor = next((p for p in found if p.parent == root), found[0])
    settings, roles = started_with(supervisor)
    parts = {
        p.words[0].rpartition(" ")[2]: p for p in table if p.parent == supervisor.id and p.runs
    }
    for role in (role for role in roles if role != Role.redis):
        if role not in parts:
            yield f"{role} is not running"
        elif parts[role].age < STEADY_SECONDS:
            yield f"{role} has only just started"
    if Role.web in roles and not answers(settings.http):
        yield "web does not answer"
    stalled = Store(settings).stalled_queues()
    yield from (f"no task completes on {queue}" for queue in stalled if queue in roles)
    if Role.scheduler in roles and len(stalled) == len(QUEUES):
        yield "no scheduled task completes"


def main() -> None:
    try:
        found = list(faults(int(sys.argv[1]) if sys.argv[1:] else 1))
    except redis.RedisError:
        found = ["Redis cannot be reached"]
    except OpswindError as error:
        found = [str(error)]
    print("; ".join(found) or "healthy")
    sys.exit(1 if found else 0)


if __name__ == "__main__":
    main()
