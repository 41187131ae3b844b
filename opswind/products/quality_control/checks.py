"""The checks of quality control that compare a record with others. Speeds are in m/s.

Each limit lies beyond the squalls and storms in twelve years of KNMI's records: to flag a real
gust costs more than to pass a false one. docs/quality-control.md has the figures.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from opswind.physics.arrays import Array
from opswind.units import DAY_SECONDS, HOUR_SECONDS

Mask = NDArray[np.bool_]
Rows = NDArray[np.intp]

HIGHEST_SPEED, HIGHEST_GUST, HIGHEST_SPREAD = 75.0, 90.0, 30.0
_CALM = 0.5
_STEPS = (1.0, 1852 / 3600, 1 / 3.6)  # Whole m/s, knots and km/h.
_FEWEST_REPEATS = 6
_FEWEST_NEIGHBOURS = 3


@dataclass(frozen=True)
class Series:
    """One station's records of one interval, in time order. Times are in seconds."""

    interval: int
    time: NDArray[np.int64]
    speed: Array
    highest_mean: Array
    """The day's highest hourly mean, where that is known; else `speed`."""
    gust: Array
    sigma: Array


def memory(interval: int) -> int:
    """How far back the records lie that can change a record's flags, s."""
    return 8 * HOUR_SECONDS if interval < HOUR_SECONDS else max(30 * HOUR_SECONDS, 10 * interval)


def is_spike(series: Series, neighbours: list[Series]) -> Mask:
    """A gust that the record's mean and σ cannot explain, or a leap; and no neighbour saw it."""
    mean, gust = series.highest_mean, series.gust
    excess = gust - mean
    # The longer the interval, the less a squall lifts its mean.
    lone = (excess >= (22 if series.interval < HOUR_SECONDS else 30)) | (gust >= 45)
    # A squall lasts long enough to lift σ as well, and a glitch does not.
    spike = np.where(series.sigma > 0, (excess >= 10) & (excess > 7 * series.sigma), lone)
    spike &= gust > 2 * mean
    spike[1:] |= (np.diff(series.speed) > 25) & (np.diff(series.time) <= 2 * series.interval)
    if (rows := np.flatnonzero(spike)).size:
        seen = _around(series, rows, neighbours, "gust") >= 0.75 * gust[rows]
        spike[rows] = ~seen.any(axis=0)
    return spike


def is_stuck(series: Series) -> Mask:
    """The same values for longer than wind is steady, given how finely they are written."""
    speed, gust, interval = series.speed, series.gust, series.interval
    same_speed, same_gust = _repeats(speed), _repeats(gust)
    if not (same_speed.any() or same_gust.any() or (gust == 0).any()):
        return same_speed
    same = same_speed & same_gust & _repeats(series.sigma)
    if interval >= HOUR_SECONDS:
        return _lasted(series, same, DAY_SECONDS)
    coarse = np.isnan(series.sigma) & _is_whole(speed) & _is_whole(gust)
    telling = ~coarse & (np.fmax(speed, gust) >= _CALM)
    stuck = _lasted(series, same, 6 * HOUR_SECONDS) | (
        telling & _lasted(series, same, HOUR_SECONDS)
    )
    for values, repeats in ((speed, same_speed), (gust, same_gust)):
        stuck |= ~coarse & (values >= _CALM) & _lasted(series, repeats, 3 * HOUR_SECONDS)
    # A cut cable: from a fresh wind to nothing at all.
    before = np.maximum(_run_starts(same_gust) - 1, 0)
    recent = series.time - series.time[before] <= memory(interval)
    stuck |= (gust == 0) & (gust[before] >= 10) & recent
    return np.asarray(stuck)


def disagrees(series: Series, neighbours: list[Series]) -> Mask:
    """Still air amid wind; or a wind far above all around it, for longer than a squall lasts."""
    result, above = np.zeros((2, len(series.time)), bool)
    rows = np.flatnonzero((series.gust <= 5) | (series.speed >= 15))
    if len(neighbours) < _FEWEST_NEIGHBOURS or not rows.size:
        return np.asarray(result)
    around, speed = _around(series, rows, neighbours, "speed"), series.speed[rows]
    reporting, highest = np.isfinite(around).sum(axis=0), np.fmax.reduce(around)
    enough, gust = reporting >= _FEWEST_NEIGHBOURS, series.gust[rows]
    still = (gust <= 5) & (2 * (around >= 7 + gust).sum(axis=0) > reporting)
    result[rows] = enough & (still | (speed > highest + 25))
    above[rows] = enough & (speed >= 15) & (speed > 2 * highest + 5)
    also_before = above & np.r_[False, above[:-1]]
    return np.asarray(result | _lasted(series, also_before, HOUR_SECONDS, fewest=2))


def _around(series: Series, rows: Rows, neighbours: list[Series], name: str) -> Array:
    """A value of each neighbour (first axis) at the times of `rows`; missing where it has none."""
    times = series.time[rows]
    values = np.empty((len(neighbours), len(rows)), np.float32)
    for row, other in zip(values, neighbours, strict=True):
        if other.time is series.time:
            row[:] = getattr(other, name)[rows]
            continue
        found = np.minimum(other.time.searchsorted(times), len(other.time) - 1)
        row[:] = np.where(other.time[found] == times, getattr(other, name)[found], np.nan)
    return values


def _repeats(values: Array) -> Mask:
    same, missing = np.zeros(len(values), bool), np.isnan(values)
    same[1:] = (values[1:] == values[:-1]) | (missing[1:] & missing[:-1])
    return same


def _run_starts(continues: Mask) -> Rows:
    return np.maximum.accumulate(np.where(continues, 0, np.arange(len(continues))))


def _lasted(series: Series, continues: Mask, seconds: int, fewest: int = _FEWEST_REPEATS) -> Mask:
    """Whether a run has `seconds` of records so far. A few may be missing in between."""
    back = max(math.ceil(seconds / max(series.interval, 1)), fewest) - 1
    result = np.zeros(len(continues), bool)
    if np.count_nonzero(continues) >= back:
        rows = np.flatnonzero(np.arange(len(continues)) - _run_starts(continues) >= back)
        result[rows] = series.time[rows] - series.time[rows - back] <= memory(series.interval)
    return result


def _is_whole(values: Array) -> Any:
    steps = values / np.array(_STEPS)[:, None]
    return np.isnan(values) | (np.abs(steps - np.round(steps)) < 1e-3).any(axis=0)
