"""How KNMI's stored wind related to the sensor's in the past (WR 2009-02, §3.3)."""

from typing import NamedTuple

import numpy as np


class Period(NamedTuple):
    """From the start of the first day to the start of the last, UTC."""

    start: str
    end: str

    def seconds(self) -> tuple[int, int]:
        start, end = np.array(self, "datetime64[s]").astype(int)
        return start, end


_ALWAYS = "1800-01-01"
_BENSCHOP = "1995-07-12"
_LAND_ENDED = "2009-09-01"
_POWER_LAW = Period("1994-01-11", _BENSCHOP)


def _platform(factor: float) -> list[tuple[Period, float, float]]:
    return [*_unreduced_until(_POWER_LAW.start), (_POWER_LAW, factor, factor)]


def _unreduced_until(day: str) -> list[tuple[Period, float, float]]:
    return [(Period(_ALWAYS, day), 1.0, 1.0)]


REDUCTIONS = {
    "06225": [(_POWER_LAW, 1.025, 1.025), (Period(_BENSCHOP, _LAND_ENDED), 1.070, 1.060)],
    "06239": _platform(1.260),
    "06252": _platform(1.298),
    "06253": _platform(1.355),
    "06254": _platform(1.142),
    "06255": _platform(1.355),
    "06260": [(Period("1996-05-03", _LAND_ENDED), 1.079, 1.063)],
    "06270": [(Period("1971-04-23", "1971-12-08"), 0.890, 1.000)],
    "06285": _unreduced_until(_BENSCHOP),
    "06308": _unreduced_until("1996-05-03"),
    "06310": [(Period("1997-10-02", _LAND_ENDED), 1.079, 1.063)],
    "06311": _unreduced_until("1997-02-01"),
    "06312": _unreduced_until("1996-05-03"),
    "06313": _unreduced_until("1997-02-01"),
    "06315": _unreduced_until("1996-05-03"),
    "06316": _unreduced_until("1996-05-03"),
    "06320": _platform(1.120),
    "06321": _platform(1.148),
    "06324": _unreduced_until("1997-10-01"),
    "06330": [(_POWER_LAW, 1.055, 1.055), (Period(_BENSCHOP, _LAND_ENDED), 1.045, 1.040)],
    "06331": _unreduced_until("1996-05-03"),
}
"""What the mean and the gust were divided by, where that differs from today (table 3.3.1)."""

SENSOR_HEIGHTS = {
    "06260": [
        (Period("1916-01-01", "1961-01-01"), 37.0),
        (Period("1961-01-01", "1993-06-26"), 10.0),
    ],
    "06270": [(Period("1971-04-23", "1971-12-08"), 6.0)],
}
"""In m, where the report gives another height than today's."""
