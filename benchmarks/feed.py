"""A full-size run of AROME, from a stand-in store to its announcement. Both share the cores."""

import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import Figure, Listener, peak_megabytes, running
from tests.support.arome import HEIGHTS, PACKAGES, RANGES, Arome, Run, recent_run_time
from tests.support.forecasts import site


def measure(cache: Path) -> Iterator[Figure]:
    run = Run(recent_run_time(time.time()), 717, 1121, HEIGHTS, others=8)
    size = sum(run.size(package, hours) for package in PACKAGES for hours in RANGES)
    for title, area in (("AROME", ""), ("AROME, cropped", '[forecast]\narea = "places"\n')):
        with Arome(run) as store:
            feed = f'[[feeds]]\npreset = "arome"\nurl = "{store.url}"\npoll_seconds = 1\n'
            with running(cache, feed + area + site("crane", 100), clock="wall") as service:
                events, start = Listener(service, "forecasts"), time.perf_counter()
                store.publish()
                summary = next(iter(events))["data"]
                seconds, megabytes = time.perf_counter() - start, peak_megabytes(service)
        assert (summary["status"], summary["steps"]) == ("complete", 52), summary["missing"]
        yield Figure(f"{title}: to its announcement", f"{seconds:.0f} s", "60 s", seconds < 60)
        yield Figure(f"{title}: largest worker", f"{megabytes:.0f} MB", "400 MB", megabytes < 400)
        yield Figure(f"{title}: product", f"{summary['size'] / 1e6:.1f} MB")
    share, requests = store.sent / size, store.requests.total()
    fetched = f"{store.sent / 1e9:.2f} of {size / 1e9:.1f} GB ({share:.1%}), {requests:,} requests"
    yield Figure("AROME: fetched", fetched, "15%", share < 0.15)
