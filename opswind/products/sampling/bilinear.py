"""A product's values at places between its grid points (KNMI TR-351 §4.6)."""

import numpy as np
from numpy.typing import ArrayLike

from opswind.physics.arrays import Array, Values
from opswind.physics.profiles import wind_components
from opswind.readers.grids import Grid


class Points:
    """Positions on a grid, with the four grid points around each and their weights."""

    def __init__(self, grid: Grid, latitude: ArrayLike, longitude: ArrayLike) -> None:
        row, column = np.atleast_1d(*grid.locate(latitude, longitude))
        self.inside = grid.contains(row, column)
        row, column = np.where(self.inside, row, 0), np.where(self.inside, column, 0)
        top = np.clip(row.astype(int), 0, grid.y.size - 2)
        left = np.clip(column.astype(int), 0, grid.x.size - 2)
        down, right = np.clip(row - top, 0, 1), np.clip(column - left, 0, 1)
        self.rows = np.stack([top, top, top + 1, top + 1])
        self.columns = np.stack([left, left + 1, left, left + 1])
        self._weights = np.stack(
            [(1 - down) * (1 - right), (1 - down) * right, down * (1 - right), down * right]
        )

    def sample(self, field: Array) -> Array:
        """Bilinear in the last two axes. Missing outside the grid, and beside a missing point."""
        return self.blend(field[..., self.rows, self.columns])

    def blend_direction(self, corners: Array, weights: Values = 1.0) -> tuple[Array, Array]:
        """The mean of directions as an eastward and a northward part: 350° and 10° give north.

        With the wind's speed as `weights`, these are the components of the mean wind.
        """
        east, north = wind_components(weights, corners)
        return self.blend(east), self.blend(north)

    def blend(self, corners: Array) -> Array:
        """As `sample`, from values already taken at `rows` and `columns`."""
        counted = np.where(self._weights > 1e-6, corners, 0)
        return np.where(self.inside, (counted * self._weights).sum(axis=-2), np.nan)
