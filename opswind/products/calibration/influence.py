"""How far the stations speak for the places around them."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from opswind.physics.arrays import Array
from opswind.physics.correction import REACH_KM, distance_km, error_correlation, likeness
from opswind.readers.grids import Grid


class Anchor(NamedTuple):
    """A station."""

    latitude: float
    longitude: float
    land: float
    weight: float


class Influence(NamedTuple):
    """From each place's correlations with the anchors."""

    total: Array
    """Their sum, each times its weight."""
    squares: Array
    alike_total: Array
    """As `total`, of their `likeness`."""
    nearness: Array
    """The highest likeness."""


@dataclass(frozen=True)
class Positions:
    latitude: Array
    longitude: Array
    land: Array

    def correlations(self, other: "Positions") -> Array:
        """A row for each of these, and a column for each of the others."""
        here = self.latitude[:, None], self.longitude[:, None]
        distance = distance_km(*here, other.latitude, other.longitude)
        return error_correlation(distance, self.land[:, None] - other.land)

    def influence(self, anchors: tuple[Anchor, ...]) -> Influence:
        latitude, longitude, land, weight = np.reshape(anchors, (-1, 4)).T
        found = self.correlations(Positions(latitude, longitude, land))
        alike = likeness(found, self.land[:, None] - land)
        nearness = alike.max(axis=1, initial=0)
        return Influence(found @ weight, (found**2).sum(axis=1), alike @ weight, nearness)


@dataclass(frozen=True)
class GridPoints:
    grid: Grid
    land: Array

    def influence(self, anchors: tuple[Anchor, ...]) -> Influence:
        return _on_grid(anchors, self.grid, self.land.astype(np.float32).tobytes())


@lru_cache(maxsize=2)
def _on_grid(anchors: tuple[Anchor, ...], grid: Grid, ashore: bytes) -> Influence:
    """Visits only the points within each anchor's reach. Kept, as each rule asks for the same."""
    land = np.frombuffer(ashore, np.float32).reshape(grid.shape)
    sums = Influence(*np.zeros((4, *grid.shape), np.float32))
    for anchor in anchors:
        row, column = grid.locate(anchor.latitude, anchor.longitude)
        beside = grid.position(row + np.array([1, 0]), column + np.array([0, 1]))
        spacing = distance_km(anchor.latitude, anchor.longitude, *beside)
        rows, north = _within_reach(grid.y.size, float(row), spacing[0])
        columns, east = _within_reach(grid.x.size, float(column), spacing[1])
        box = rows, columns
        difference = land[box] - anchor.land
        found = error_correlation(np.sqrt(north[:, None] ** 2 + east**2), difference)
        alike = likeness(found, difference)
        sums.total[box] += anchor.weight * found
        sums.squares[box] += found**2
        sums.alike_total[box] += anchor.weight * alike
        np.maximum(sums.nearness[box], alike, out=sums.nearness[box])
    return sums


def _within_reach(size: int, centre: float, spacing: float) -> tuple[slice, Array]:
    km = ((np.arange(size) - centre) * spacing).astype(np.float32)
    part = slice(*np.searchsorted(km, [-REACH_KM, REACH_KM]))
    return part, km[part]
