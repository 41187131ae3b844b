"""The service with ten times the steps, grid points, sites and stations."""

import time
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.inputs import STORM, p1, repeated, with_more_stations, write_sites
from benchmarks.measuring import (
    Figure,
    Listener,
    deliver,
    pass_run,
    peak_megabytes,
    running,
    warm,
)
from opswind.demo.stations import write_ten_minute

MOST_RATIO, MOST_GROWTH = 12, 1.15
_SHORT_RUN = '[[forecast.sources]]\nname = "short"\npattern = "*"\nlast_step_hours = 12'


def one_run(cache: Path, tar: Path, config: str = "") -> tuple[float, float]:
    """Seconds, and a worker's peak in MB."""
    with running(cache, config) as service:
        seconds = pass_run(service, warm(tar)).complete
        service.wait_until_idle()
        return seconds, peak_megabytes(service)


def station_files(cache: Path, times: int) -> float:
    """Median seconds from inbox to events, of files in the storm that follow 2 hours of others."""
    with TemporaryDirectory(dir=cache) as scratch:
        folder, paths = Path(scratch), []
        for number in range(6):
            moment = STORM.peak_time + timedelta(minutes=10 * number)
            own = write_ten_minute(folder / "own", STORM, moment, records=1 if number else 12)
            path, config = with_more_stations(own, folder, times)
            paths.append(path)
        with running(cache, config) as service:
            service.feed(paths[0])
            seconds = []
            for path in paths[1:]:
                events, start = Listener(service, "observations"), deliver(service, path)
                next(iter(events))  # A file's events are committed together.
                seconds.append(time.perf_counter() - start)
                service.wait_until_idle()
    return median(seconds)


def in_time(name: str, few: float, many: float) -> Figure:
    measured = f"{few:.2f} s to {many:.2f} s: {many / few:.1f} ×"
    return Figure(name, measured, f"{MOST_RATIO} ×", many <= MOST_RATIO * few)


def measure(cache: Path) -> Iterator[Figure]:
    tar = p1(cache, cycle=46)  # GRIB1 cannot count to 609 hours.
    with TemporaryDirectory(dir=cache) as scratch:
        few, many = (one_run(cache, run)[1] for run in (tar, repeated(tar, Path(scratch), 10)))
    level = many <= MOST_GROWTH * few
    yield Figure("61 to 610 steps: peak memory", f"{few:.0f} to {many:.0f} MB", "15% more", level)

    small, large = (
        one_run(cache, p1(cache, size=n, last_step=12), _SHORT_RUN) for n in (390, 1233)
    )
    yield in_time("390² to 1233² points, 13 steps", small[0], large[0])
    yield Figure("Their peak memory", f"{small[1]:.0f} to {large[1]:.0f} MB")

    sites = [write_sites(cache / f"sites-{n}.csv", n, "20,26,32") for n in (1000, 10_000)]
    few, many = (one_run(cache, p1(cache), f'places.site_files = ["{path}"]') for path in sites)
    yield in_time("1,000 to 10,000 sites in the storm", few[0], many[0])
    yield Figure("Their peak memory", f"{few[1]:.0f} to {many[1]:.0f} MB", "400 MB", many[1] < 400)

    usual, tenfold, hundredfold = (station_files(cache, times) for times in (1, 10, 100))
    yield in_time("KNMI's stations to ten times as many", usual, tenfold)
    yield in_time("And ten times that, over ten times the area", tenfold, hundredfold)
