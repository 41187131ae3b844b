"""A reader in a process of its own, which the kernel ends if it takes too much memory or time.

One server has loaded the libraries, and forks for each file. Loading them takes seconds.
"""

import json
import os
import resource
import subprocess
import sys
import traceback
from contextlib import contextmanager
from pathlib import Path

MEMORY_MB, CPU_SECONDS, DISK_MB = 400, 10, 100
"""The memory is on top of what the libraries take."""


@contextmanager
def capped_reader():
    """Gives `read(kind, path, **limits)`, which returns a refusal's text or what was read."""
    server = subprocess.Popen(
        [sys.executable, "-m", "tests.limits.capped"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        cwd=Path(__file__).parents[2],
    )

    def read(kind, path, **limits):
        print(json.dumps([kind, str(path), limits]), file=server.stdin, flush=True)
        return json.loads(server.stdout.readline())

    with server:
        yield read


def _serve():
    from opswind.alerts.places import places_of
    from opswind.config.settings import Settings, load_settings
    from opswind.errors import OpswindError
    from opswind.products.gusts.run import make_product, open_runs
    from opswind.readers.grib.fields import StepFields
    from opswind.readers.mast import read_mast
    from opswind.readers.sniff import holds_grib, looks_whole
    from opswind.readers.stations.formats import read_stations

    def forecast(path, limits):
        with open_runs([path], load_settings(limits=limits)) as (run,):
            fields = StepFields(run.steps[max(run.steps)], run.grid)
            eastward = [level.values for level in fields.profile("u", 10)]
            return [len(run.steps), run.grid.shape, float(eastward[0].max())]

    def places(path, limits, key):
        return len(places_of(load_settings(limits=limits, places={key: [path]})).sites)

    readers = {
        "forecast": forecast,
        "product": lambda path, limits: make_product([path], path.with_suffix(".nc"), Settings()),
        "stations": lambda path, limits: len(read_stations([path], load_settings(limits=limits))),
        "mast": lambda path, limits: len(
            read_mast(path, load_settings(limits=limits).limits).speed
        ),
        "sites": lambda path, limits: places(path, limits, "site_files"),
        "regions": lambda path, limits: places(path, limits, "region_files"),
        "configuration": lambda path, limits: bool(load_settings(path)),
        "sniff": lambda path, limits: [holds_grib(path), looks_whole(path)],
    }
    for line in sys.stdin:
        kind, path, limits = json.loads(line)
        if child := os.fork():
            if status := os.waitpid(child, 0)[1]:
                print(json.dumps(f"ENDED with wait status {status}"), flush=True)
            continue
        _cap(2 if kind == "sniff" else CPU_SECONDS)
        try:
            answer = readers[kind](Path(path), limits)
        except OpswindError as error:
            answer = str(error)
        except BaseException:
            answer = f"RAISED {traceback.format_exc()}"
        print(json.dumps(answer), flush=True)
        os._exit(0)


def _cap(seconds):
    loaded = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    caps = {
        resource.RLIMIT_AS: loaded + MEMORY_MB * 10**6,
        resource.RLIMIT_CPU: seconds,
        resource.RLIMIT_FSIZE: DISK_MB * 10**6,
        resource.RLIMIT_CORE: 0,
    }
    for kind, most in caps.items():
        resource.setrlimit(kind, (most, most))


if __name__ == "__main__":
    _serve()
