"""The long replay behind `make chaos`. It fails unless all is as in an undisturbed one."""

import argparse
import math
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, redirect_stdout
from pathlib import Path
from random import Random

from tests.chaos import machines, sensors
from tests.chaos.havoc import FULL_DISK, plan_kills
from tests.chaos.outcome import assert_same
from tests.chaos.replay import KINDS, disturbed, undisturbed
from tests.chaos.storm import write_storm

_RESUME_SECONDS = 15
_FILES_A_BLOW, _FILES_AN_HOUR = 2, 8.5


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    faults = parser.add_mutually_exclusive_group(required=True)
    faults.add_argument("--kills", type=int)
    faults.add_argument("--full-disks", type=int, help="mounts a tmpfs: run under `unshare -Urm`")
    faults.add_argument("--sensor-kills", type=int)
    faults.add_argument("--machine-faults", type=int, help="run under `unshare -Urmn`")
    options = parser.parse_args()
    random, folder = Random(options.seed), Path(tempfile.mkdtemp(prefix="opswind-chaos-"))
    print(f"Working in {folder}, which is kept if the replay fails.", flush=True)
    if options.sensor_kills:
        _with_sensors(folder, options.sensor_kills, random)
        return
    if options.machine_faults:
        _on_machines(folder, options.machine_faults, random)
        return
    plan = (
        plan_kills(random, options.kills) if options.kills else [[FULL_DISK]] * options.full_disks
    )
    hours = max(math.ceil(len(plan) * _FILES_A_BLOW / _FILES_AN_HOUR), 4)
    files = write_storm(folder / "files", hours)
    with ExitStack() as stack:
        stack.enter_context(redirect_stdout(None))  # The services' logs are in the folder.
        beside = stack.enter_context(ThreadPoolExecutor())
        expected = beside.submit(undisturbed, folder / "undisturbed", files)
        if options.full_disks:
            (disk := folder / "disturbed" / "data").mkdir(parents=True)
            subprocess.run(["mount", "-t", "tmpfs", "-o", "size=64m", "tmpfs", disk], check=True)
            stack.callback(subprocess.run, ["umount", "--lazy", disk])
        found, blows, log = disturbed(folder / "disturbed", files, plan, random, _print_blow)
    assert_same(found, expected.result())
    print(f"\n{len(files)} files over {hours} hours. Equal to the undisturbed replay:")
    print(", ".join(f"{name} {len(items)}" for name, items in found.items()))
    if options.full_disks:
        waits, exits = log.count("must wait"), log.count("redis ended with status 1")
        print(f"Jobs found no room {waits} times, and Redis {exits} times.")
        assert waits + exits, "the disk was never in the way"
    print(f"Workers that had stopped taking jobs: {log.count('stopped taking jobs')}.")
    slowest = _print_summary(blows)
    shutil.rmtree(folder)
    spared = KINDS - {kind for blow in blows for kind in blow.tasks}
    assert (options.kills or 0) < 200 or not spared, f"all is equal, but none struck {spared}"
    assert slowest <= _RESUME_SECONDS, f"all is equal, but resuming took {slowest:.1f} s"


def _with_sensors(folder, kills, random):
    with redirect_stdout(None):
        found, count = sensors.disturbed(folder / "disturbed", kills, random)
    assert_same(found, sensors.undisturbed(folder / "undisturbed", count))
    print(f"\n{count} samples of each sensor, through {kills} kills. Equal to the undisturbed:")
    print(", ".join(f"{name} {len(items)}" for name, items in found.items()))
    shutil.rmtree(folder)


def _on_machines(folder, faults, random):
    files = write_storm(folder / "files", math.ceil(faults / 2))
    with redirect_stdout(None):
        found, blows, log = machines.disturbed(
            folder / "disturbed", files, faults, random, _print_blow
        )
        expected = undisturbed(folder / "undisturbed", files)
    assert_same(found, expected)
    print(f"\n{len(files)} files on two worker hosts. Equal to the undisturbed replay:")
    print(", ".join(f"{name} {len(items)}" for name, items in found.items()))
    print(f"Jobs that the other host finished meanwhile: {log.count('finished by another')}.")
    _print_summary(blows)
    shutil.rmtree(folder)


def _print_blow(blow):
    during = ", ".join(blow.tasks) or ("waiting work" if blow.unfinished else "nothing")
    print(
        f"{blow.seconds_to_resume:5.1f} s  {' + '.join(blow.faults)}, in {during}", file=sys.stderr
    )


def _print_summary(blows):
    print("\n| Fault | Times | Work unfinished | A job running | Resumed: median | longest |")
    for fault in sorted({fault for blow in blows for fault in blow.faults}):
        own = [blow for blow in blows if fault in blow.faults]
        seconds = [blow.seconds_to_resume for blow in own]
        counts = len(own), sum(b.unfinished for b in own), sum(bool(b.tasks) for b in own)
        times = f"{statistics.median(seconds):.1f} s", f"{max(seconds):.1f} s"
        print("|", " | ".join(map(str, (fault, *counts, *times))), "|")
    print("Jobs struck:", dict(Counter(task for blow in blows for task in blow.tasks)))
    print(f"{len(blows)} blows. Load average {os.getloadavg()[1]:.1f} on {os.cpu_count()} cores.")
    return max(blow.seconds_to_resume for blow in blows)


if __name__ == "__main__":
    main()
