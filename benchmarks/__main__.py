"""Measure the speed, and fail if a figure misses its bound. Needs Linux and about 25 GB of disk.

python -m benchmarks [NAME ...] [--keep FOLDER]
"""

import argparse
import os
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks import (
    feed,
    forecast,
    idle,
    point_forecast,
    scaling,
    sensor_latency,
    station_latency,
    week,
)

BENCHMARKS = {
    module.__name__.removeprefix("benchmarks."): module.measure
    for module in (
        idle,
        forecast,
        feed,
        station_latency,
        sensor_latency,
        point_forecast,
        scaling,
        week,
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    parser.add_argument("--keep", type=Path, help="Keep the generated inputs here for next time.")
    arguments, missed = parser.parse_args(), []
    if unknown := set(arguments.names) - BENCHMARKS.keys():
        parser.error(f"no such benchmark: {', '.join(sorted(unknown))}")
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # An installed package is compiled once.
    print(f"{os.cpu_count()} cores, load average {os.getloadavg()[0]:.1f}\n")
    print("| Measure | Measured | Bound |\n| --- | --- | --- |")
    with TemporaryDirectory() as scratch:
        cache = (arguments.keep or Path(scratch)).absolute()
        cache.mkdir(parents=True, exist_ok=True)
        for name in arguments.names or BENCHMARKS:
            for figure in BENCHMARKS[name](cache):
                print(f"| {figure.name} | {figure.measured} | {figure.bound} |", flush=True)
                missed += [] if figure.met else [figure.name]
    if missed:
        sys.exit(f"missed: {'; '.join(missed)}")


if __name__ == "__main__":
    main()
