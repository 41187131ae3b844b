"""A run of P1's real size: the command and the service, each beside the script."""

import os
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import netCDF4
import numpy as np

from benchmarks.inputs import p1, restamp
from benchmarks.measuring import Figure, Passage, pass_run, peak_megabytes, running, warm
from opswind.atomic import atomic_path, syncing
from opswind.pipeline.calibration.switch import switch_correction
from opswind.products.calibration.cycle import CorrectionCycle
from opswind.products.netcdf.layout import VARIABLES
from opswind.products.netcdf.writer import start_flush
from opswind.products.stations.metadata import load_stations
from tests.support.calibration import regression
from tests.support.commands import OPSWIND
from tests.support.service import Service

SCRIPT = [sys.executable, Path(__file__).with_name("script.py")]
ROUNDS = 3
SOURCE, _PIECE = "knmi-cy43-p1", 6_400_000
RUNS = 4  # From the fourth on, probabilities rest on three earlier runs.


def timed(*command: object) -> float:
    os.sync()  # Nobody pays for what another has left unwritten.
    start = time.perf_counter()
    subprocess.run(list(map(str, command)), check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start


def write_alone(product: Path) -> float:
    """The same bytes from memory to the disk, as the product's writer does it."""
    data, copy = memoryview(product.read_bytes()), product.with_name("copy")
    os.sync()
    start = time.perf_counter()
    with atomic_path(copy) as path, path.open("wb") as file, syncing(path):
        for at in range(0, len(data), _PIECE):
            file.write(data[at : at + _PIECE])
            start_flush(file, at)
    return time.perf_counter() - start


def calibrate(service: Service) -> None:
    """As if it had learned a bias and a spread from all of KNMI's stations."""
    places = [(own.latitude, own.longitude) for own in load_stations({}).values()]
    terms = {"shared": [[0.01] * 3] * 6, "spread": [0.01] * 6}
    learned = regression(0, places=places).model_copy(update=terms)
    arguments = {"source": SOURCE, "cycle": CorrectionCycle(), "regression": learned}
    now = datetime.now(UTC)
    switch = partial(switch_correction, service.store, now=now, arrival_time=now, **arguments)
    service.store.transact(switch)
    service.wait_until_idle()


def largest_difference(ours: Path, theirs: Path) -> int:
    """Over every value of every field, in units of the last stored digit."""
    with netCDF4.Dataset(ours) as one, netCDF4.Dataset(theirs) as other:
        names = VARIABLES.keys() & one.variables
        assert names == VARIABLES.keys() & other.variables
        one.set_auto_maskandscale(False)
        other.set_auto_maskandscale(False)
        assert all(one[name].shape == other[name].shape for name in names)
        return max(
            int(np.abs(one[name][step].astype(int) - other[name][step]).max())
            for name in names
            for step in range(len(one[name]))
        )


def pass_at_age(service: Service, tar: Path, hours: int) -> Passage:
    run = restamp(tar, service.data_dir.parent, datetime.now(UTC) - timedelta(hours=hours))
    os.sync()
    passage = pass_run(service, run)
    service.wait_until_idle()
    return passage


def measure(cache: Path) -> Iterator[Figure]:
    tar, seen = p1(cache), defaultdict(list)
    for _ in range(ROUNDS):
        with TemporaryDirectory(dir=cache) as folder:
            ours, theirs = Path(folder) / "ours.nc", Path(folder) / "theirs.nc"
            seen["command"].append(timed(*OPSWIND, "forecast", warm(tar), "-o", ours))
            seen["alone"].append(write_alone(ours))
            seen["script"].append(timed(*SCRIPT, warm(tar), theirs))
            seen["difference"].append(largest_difference(ours, theirs))
        with running(cache, clock="wall") as service:
            passages = [pass_at_age(service, tar, hours) for hours in range(RUNS - 1, 0, -1)]
            calibrate(service)
            passages.append(pass_at_age(service, tar, 0))
            assert any(own["method"] == "calibrated" for own in service.warnings())
            seen["service"].append(passages[0].complete)
            seen["warning"].append(passages[0].first_warning)
            seen["fourth"].append(passages[-1].complete)
            seen["memory"].append(peak_megabytes(service))

    def spread(name: str) -> str:
        return f"{median(seen[name]):.2f} s ({min(seen[name]):.2f} to {max(seen[name]):.2f})"

    def against_script(label: str, name: str, wanted: int) -> Figure:
        ratio = median(seen["script"]) / median(seen[name])
        return Figure(
            label, f"{spread(name)}: {ratio:.1f} ×", f"{wanted} ×" * bool(wanted), ratio >= wanted
        )

    difference, memory = max(seen["difference"]), max(seen["memory"])
    yield Figure("The script", spread("script"))
    yield Figure("Its values differ by, in the last digit", f"{difference}", "1", difference <= 1)
    yield against_script("Writing and syncing the product alone", "alone", 0)
    yield against_script("`opswind forecast`", "command", 4)
    yield against_script("Inbox to run complete, first run", "service", 3)
    yield against_script("Inbox to run complete, fourth run, calibrated", "fourth", 3)
    yield Figure("Inbox to first warning", spread("warning"), "2 s", median(seen["warning"]) < 2)
    yield Figure("Peak memory of a worker", f"{memory:.0f} MB", "400 MB", memory < 400)
