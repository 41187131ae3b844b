"""The anemometer of the first quay crane, and the file that its logger appends to."""

from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from opswind.demo.places import QUAY
from opswind.demo.stations import INTERVAL
from opswind.demo.storm import Storm
from opswind.demo.terrain import Terrain

LOGGER_FILE = "quay-crane.csv"
_HEADER = "time,wind speed (m/s),wind direction\n"
_EDDIES = 30  # A stream of random numbers.
# Late in the storm the wind is funnelled along the quay, which no run knows.
_FUNNELLING, _BEFORE_THE_PEAK = 1.35, timedelta(minutes=20)


def append_samples(path: Path, storm: Storm, time: datetime) -> None:
    """One a second, for the 10 minutes up to `time`."""
    crane, count = QUAY[0], int(INTERVAL.total_seconds())
    weather = storm.weather(Terrain.at([crane.latitude], [crane.longitude]), time)
    noise = storm.random(_EDDIES, int(time.timestamp())).standard_normal(count)
    eddies = np.convolve(noise, np.hanning(15), "same")
    eddies = np.maximum(eddies / eddies.max(), -1) * (weather.gust - weather.speed(10))
    funnelled = time > storm.peak_time - _BEFORE_THE_PEAK
    speeds = (weather.speed(crane.height) + eddies) * (_FUNNELLING if funnelled else 1)
    direction = weather.direction(crane.height)[0]
    with path.open("a") as file:
        file.write("" if file.tell() else _HEADER)
        for back, speed in zip(reversed(range(count)), speeds, strict=True):
            file.write(
                f"{(time - timedelta(seconds=back)).isoformat()},{speed:.1f},{direction:.0f}\n"
            )
