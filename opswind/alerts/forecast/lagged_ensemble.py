"""The ways in which one step may turn out: recent runs, their members, and the points around.

A probability is the weighted share of these that reach a limit. As in the Met Office's IMPROVER,
each is held against the limit first and the outcomes are averaged, because averaging the winds
would smooth away the showers that matter.
"""

from collections.abc import Iterator, Sequence
from datetime import timedelta

import numpy as np

from opswind.config.warnings import WarningSettings
from opswind.physics.arrays import Array
from opswind.products.netcdf.reader import Frame, Product
from opswind.readers.grids import Grid

_HALF_LIVES = 3
# A lagged ensemble is built to be used whole: KNMI's takes six hourly runs to start all members.
_ENSEMBLE_PATIENCE = 3


def run_weight(newest: Product, age: timedelta, settings: WarningSettings) -> float:
    """1 for the newest run, halving with age; 0 for a run too old to count."""
    hours = settings.half_life_hours * (_ENSEMBLE_PATIENCE if _members(newest) else 1)
    half_lives = age / timedelta(hours=hours) if hours else np.inf
    return float(0.5**half_lives) if half_lives <= _HALF_LIVES else 0.0


class Scenarios:
    """The frames of a run, each with the frames that earlier runs have for the same period."""

    def __init__(
        self,
        frames: Sequence[Frame],
        earlier: Sequence[Sequence[Frame]],
        settings: WarningSettings,
    ) -> None:
        self.frames, self.product = frames, frames[0].product
        layout = self.product.layout
        self._runs = [(1.0, {frame.time: frame for frame in frames})]
        for run in earlier:
            other = run[0].product
            age = layout.reference_time - other.layout.reference_time
            if other.grid.id == layout.grid.id and other.heights == self.product.heights:
                weight = run_weight(self.product, age, settings)
                self._runs.append((weight, {frame.time: frame for frame in run}))

    def of(self, frame: Frame) -> Iterator[tuple[float, Frame, Frame | None]]:
        """The frame itself first: each with the weight of its run, and the frame before it."""
        for weight, frames in self._runs:
            if (other := frames.get(frame.time)) and other.start == frame.start:
                yield weight, other, frames.get(frame.start)


def departures(frame: Frame) -> Iterator[Array]:
    """For each further member, its gust at 10 m less that of the first, which `gust` is from.

    Products hold members only there. Added to `gust`, this carries them to other heights, and
    keeps any correction.
    """
    first = None
    for member in _members(frame.product):
        gust = frame.field("gust_member", member)
        if first is not None:
            yield np.subtract(gust, first, out=gust)
        elif not np.isnan(gust).all():
            first = gust


def neighbour_steps(grid: Grid, km: float) -> tuple[int, int]:
    """Rows and columns to the eight points around; 0 where the grid is too coarse for that."""
    down, right = (round(km / spacing) for spacing in grid.spacing_km)
    return down, right


def _members(product: Product) -> tuple[float, ...]:
    return product.layout.axes.get("realization", ())
