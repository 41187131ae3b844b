"""Fuzz the parsers with atheris, one after another. See docs/limits.md.

    python -m fuzz.run FOLDER [PARSER ...] [--seconds 25]

FOLDER keeps each parser's corpus, and under `found/` one input for each kind of fault. A parser's
process is started again after a crash or a hang, until it has had its seconds of CPU.
"""

import argparse
import multiprocessing
import re
import resource
import sys
from pathlib import Path

from fuzz import target
from tests.support.parsers import NATIVE, PARSERS

_FORK = multiprocessing.get_context("fork")


def _cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def fuzz(name: str, folder: Path, seconds: float) -> None:
    corpus, found = folder / name / "corpus", folder / name / "found"
    for each in (corpus, found):
        each.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate((PARSERS | NATIVE)[name].seeds(folder / name)):
        (corpus / f"seed-{number}").write_bytes(seed)
    executions, left = 0, seconds
    while left > 1:
        before = _cpu_seconds()
        process = _FORK.Process(target=target.run, args=(name, folder / name, left))
        process.start()
        process.join()
        log = (folder / name / "log").read_bytes()
        if not (counts := re.findall(rb"^#(\d+)", log, re.MULTILINE)):
            sys.exit(f"{name} did not start: see {folder / name / 'log'}")
        executions += int(counts[-1])
        left -= _cpu_seconds() - before
    faults = sorted(path.name for path in found.iterdir())
    print(
        f"{name}: {executions:,} executions, {len(faults)} faults", *faults, sep="\n  ", flush=True
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("parsers", nargs="*", default=[*PARSERS, *NATIVE])
    parser.add_argument("--seconds", type=float, default=25)
    arguments = parser.parse_args()
    for name in arguments.parsers:
        fuzz(name, arguments.folder.absolute(), arguments.seconds)


if __name__ == "__main__":
    main()
