"""Faults, and the moments at which they strike."""

import errno
import os
import signal
import time
from contextlib import suppress
from dataclasses import dataclass

import psutil

from opswind.store.connection import QUEUES
from opswind.store.keys import key

KILLS = {
    "pool child": 7,
    "redis": 6,
    "scheduler": 5,
    "watcher": 4,
    "sinks": 3,
    "worker": 3,
    "everything": 1,
}
"""How often each comes in a round. Those that are dear to start again come less often."""
FULL_DISK = "full disk"
_BRIEF = {"canary", "close_earlier_runs", "pass_time", "tick", "tidy_runs"}
_LEASES = """
local found = {}
for _, name in ipairs(redis.call('KEYS', ARGV[1])) do
    table.insert(found, {name, redis.call('GET', name)})
end
return found
"""


@dataclass
class Blow:
    faults: list[str]
    jobs: dict[str, int]
    """Those that were running when it fell, and their processes."""
    unfinished: bool
    """Whether a delivered file still had work to come."""
    seconds_to_resume: float = 0.0

    @property
    def tasks(self):
        return sorted(map(kind_of, self.jobs))


def plan_kills(random, count):
    """Groups of parts that are killed together. Each kind is in at least one."""
    round_ = [kind for kind, times in KILLS.items() for _ in range(times)]
    kinds = [*KILLS, *(round_[n * 8 % len(round_)] for n in range(count - len(KILLS)))]
    random.shuffle(kinds)
    groups = [[kind] for kind in kinds if kind == "everything"]
    left = [kind for kind in kinds if kind != "everything"]
    while left:
        groups.append(list(dict.fromkeys(left))[: random.choice([1, 3, 4, 5, 6])])
        for kind in groups[-1]:
            left.remove(kind)
    random.shuffle(groups)
    return groups


def running(service):
    """The process of each job that is being run, by the job's id."""
    prefix = key("lease", "")
    found = service.store.redis.eval(_LEASES, 0, prefix + "*")
    return {name.removeprefix(prefix): int(owner.split()[-1]) for name, owner in found}


def kind_of(job_id):
    return job_id.split(":")[0]


def catch(service, kinds, random):
    """Wait for a job of one of these kinds, and stop its process at a random moment of it.

    Returns that process, or None if the work ran out first.
    """
    next_look = 0
    while True:
        for id, pid in running(service).items():
            if kind_of(id) in kinds:
                time.sleep(0 if kind_of(id) in _BRIEF else random.expovariate(1 / 0.01))
                with suppress(psutil.NoSuchProcess):
                    (process := psutil.Process(pid)).suspend()
                    if id in running(service):
                        return process
                    process.resume()
        if time.monotonic() > next_look:
            if service.has_no_work():
                return None
            next_look = time.monotonic() + 0.05
        time.sleep(0.0005)


def strike(service, faults, kinds, random):
    """In a job of one of these kinds; with none, as the watcher takes a file."""
    caught = catch(service, kinds, random) if kinds else time.sleep(random.uniform(0.08, 0.22))
    unfinished, jobs = not service.has_no_work(), running(service)
    worker = caught.parent() if caught else service.part(random.choice(QUEUES))
    child = caught or random.choice(worker.children() or [worker])
    if caught and faults == [FULL_DISK]:
        caught.resume()
    if faults == ["everything"]:
        kill(psutil.Process(service.process.pid), *service.processes())
        service.process.wait()
        service.start()
    elif faults == [FULL_DISK]:
        fill_disk(service, random.choice([0, 20_000, 200_000]), random.uniform(3, 8))
    else:
        chosen = {"pool child": child, "worker": worker}
        kill(*[chosen.get(fault) or service.part(fault) for fault in faults])
    with suppress(psutil.NoSuchProcess):
        child.resume()
    return Blow(faults, jobs, unfinished)


def kill(*processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.send_signal(signal.SIGKILL)


def fill_disk(service, bytes_left, seconds):
    assert service.data_dir.is_mount(), "only a file system of its own may be filled"
    ballast = service.data_dir / "ballast"
    with ballast.open("wb", buffering=0) as file:
        room = os.statvfs(ballast)
        with suppress(OSError):
            os.posix_fallocate(file.fileno(), 0, room.f_bavail * room.f_frsize - 1_000_000)
        file.seek(0, os.SEEK_END)
        try:
            while True:
                file.write(bytes(65536))
        except OSError as error:
            assert error.errno == errno.ENOSPC
        file.truncate(file.tell() - bytes_left)
    time.sleep(seconds)
    ballast.unlink()
