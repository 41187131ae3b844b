"""A site's forecast in a few hundred bytes, which is how the history keeps each run.

A row has nine bytes a step and then one an interval. Speeds are in 0.1 m/s, as a low and a high
byte, and chances in per cent. Bytes of one kind stand together, so that they compress.
"""

from collections.abc import Iterator
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel

from opswind.alerts.outlook import Interval
from opswind.physics.arrays import Array
from opswind.physics.distribution import Distribution

_NO_SPEED, _NO_CHANCE, _COVERED = 0xFFFF, 0xFF, 4
_BYTES_A_STEP = 9


class ForecastAxis(BaseModel):
    source: str
    reference_time: datetime
    issued: datetime
    """When it was evaluated."""
    starts: list[datetime]
    times: list[datetime]
    """Of the steps, as `starts`."""
    edges: list[datetime]
    """Of the intervals."""


class Digest(NamedTuple):
    axis: ForecastAxis
    row: bytes

    @property
    def values(self) -> Array:
        """By step: the value, the central 80%, and the chance of each level. NaN is unknown."""
        count = _BYTES_A_STEP * len(self.axis.times)
        low, high, chances = np.frombuffer(self.row, np.uint8, count).reshape(3, 3, -1).astype(int)
        speeds = np.where(low + 256 * high == _NO_SPEED, np.nan, (low + 256 * high) / 10)
        return np.concatenate([speeds, np.where(chances == _NO_CHANCE, np.nan, chances / 100)]).T

    @property
    def intervals(self) -> Iterator[Interval]:
        states = self.row[_BYTES_A_STEP * len(self.axis.times) :]
        for (start, end), state in zip(pairwise(self.axis.edges), states, strict=True):
            yield Interval(start, end, state % _COVERED, state >= _COVERED)


def digests(
    speed: Array,
    distribution: Distribution,
    probability: Array,
    rank: NDArray[np.integer],
    covered: NDArray[np.bool_],
) -> NDArray[np.uint8]:
    """A row for each site, from arrays by step or interval, then by level, then by site."""
    tenths = np.clip(np.stack([speed, *distribution.interval]) * 10, 0, _NO_SPEED - 1)
    speeds = np.nan_to_num(tenths.round(), nan=_NO_SPEED).astype(np.uint16)
    chances = np.nan_to_num((probability.swapaxes(0, 1) * 100).round(), nan=_NO_CHANCE)
    parts = speeds & 0xFF, speeds >> 8, chances, rank + _COVERED * covered
    return np.concatenate([own.astype(np.uint8).reshape(-1, speed.shape[1]) for own in parts]).T
