"""Faults, and the moments at which they strike."""

import errno
import os
import signal
import time
from contextlib import suppress
from dataclasses import dataclass

import psutil

from opswind.store.keys import key
from tests.support.service import PERIODIC, wait_for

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
        return sorted(id.split(":")[0] for id in self.jobs)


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
    client, prefix = service.store.redis, key("lease", "")
    names = [name for name in client.keys(prefix + "*") if name[len(prefix) :] not in PERIODIC]
    owners = zip(names, client.mget(names) if names else [], strict=True)
    return {name[len(prefix) :]: int(owner.split()[-1]) for name, owner in owners if owner}


def strike(service, faults, task, random):
    """Wait for a job of this task to start, and a random moment more."""
    if task == "inbox":  # The watcher takes a file 0.1 to 0.2 s after it came.
        time.sleep(random.uniform(0.08, 0.22))
    else:
        wait_for(
            lambda: any(id.startswith(task) for id in running(service)) or service.has_no_work(),
            task,
            pause=0.003,
        )
        time.sleep(random.expovariate(1 / 0.01))
    unfinished, jobs = not service.has_no_work(), running(service)
    worker = service.part(random.choice(["forecasts", "observations"]))
    child = random.choice(worker.children() or [worker])
    with suppress(IndexError, psutil.NoSuchProcess):  # One that has a job, if any has.
        child = psutil.Process(random.choice(list(jobs.values())))
        worker = child.parent()
    if faults == ["everything"]:
        kill(psutil.Process(service.process.pid), *service.processes())
        service.process.wait()
        service.start()
    elif faults == [FULL_DISK]:
        fill_disk(service, random.choice([0, 20_000, 200_000]), random.uniform(3, 8))
    else:
        chosen = {"pool child": child, "worker": worker}
        kill(*[chosen.get(fault) or service.part(fault) for fault in faults])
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
