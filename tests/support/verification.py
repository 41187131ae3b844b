"""Sixteen stations, and runs and records that give them all the same gust."""

from datetime import timedelta

import numpy as np

from tests.support import grib
from tests.support.stations import ten_minute_file

STATIONS = [f"mast{index}" for index in range(16)]
STATION_TABLES = "".join(
    f"[stations.{name}]\nlatitude = {52.2 + i // 4 * 0.3}\nlongitude = {5.2 + i % 4 * 0.3}\n"
    for i, name in enumerate(STATIONS)
)


def forecast(service, source, run, gust, hours=range(9), heights=(10,)):
    steps = {
        f"step{h}": b"".join(grib.wind(max(8, gust / 2.6), z, hours=h, run=run) for z in heights)
        + grib.gust(gust, hours=h, run=run)
        for h in hours
    }
    (service.inbox / f"{source}.tar").write_bytes(grib.tar(steps))
    service.wait_until_idle()


def observe(service, start, peak, stations, records=range(6)):
    """Of the hour from `start`, which has its peak in the last record."""
    gusts = (peak + np.linspace(-0.5, 0, 6))[records]
    first = start + timedelta(minutes=10 * (records[0] + 1))
    path = ten_minute_file(service.data_dir.parent, first, dict.fromkeys(stations, gusts))
    service.feed(path)
