"""Wind and exceedance probability at positions and heights between those of a product."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from opswind.alerts.forecast.lagged_ensemble import LaggedEnsemble, departures, neighbour_steps
from opswind.alerts.thresholds import reaches
from opswind.physics.arrays import Array
from opswind.physics.profiles import wind_from_direction
from opswind.physics.sea import is_water
from opswind.products.coast import land_fraction
from opswind.products.netcdf.reader import Product, Step
from opswind.products.sampling.bilinear import Points


@dataclass(frozen=True)
class PointExceedance:
    """What one step says about each point."""

    speed: Array
    """Of the newest run, m/s."""
    strongest: Array
    """Of any member."""
    probability: Array
    """By threshold and point. Missing where `speed` is."""


class PointForecast:
    """Bilinear between grid points, and linear in ln(z) between heights. Never extrapolated."""

    def __init__(
        self, product: Product, latitude: Array, longitude: Array, height: Array, km: float
    ) -> None:
        self._grid_points = Points(product.grid, latitude, longitude)
        self.inside = self._grid_points.inside
        rows, columns = product.grid.shape
        self._nowhere = rows * columns
        corners = self._grid_points.rows * columns + self._grid_points.columns
        self._cells = np.concatenate([corners, self._around(product, latitude, longitude, km)])

        own = np.array(product.heights)
        reached = self.inside & (own[0] <= height) & (height <= own[-1])
        place = np.interp(np.log(height), np.log(own), np.arange(own.size))
        lower, upper = np.floor(place).astype(int), np.ceil(place).astype(int)
        self._upward = (place - lower).astype(np.float32)
        used, layers = np.unique([lower, upper], return_inverse=True)
        self._heights = own[used].tolist()
        cells = np.where(reached, self._cells, self._nowhere)
        self._lower, self._upper = (
            cells + layer * (self._nowhere + 1) for layer in layers.reshape(2, -1)
        )
        self._fields = np.full((used.size, self._nowhere + 1), np.nan, np.float32)

    def speed(self, step: Step, variable: str) -> Array:
        return self._grid_points.blend(self._at_height(step, variable)[:4])

    def touches(self, marked: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Whether a point's value draws on any of these grid points."""
        return np.asarray(self._grid_points.sample(marked.astype(np.float32)) > 0)

    def direction(self, step: Step) -> Array:
        """Degrees from true north."""
        corners = np.stack(self._levels(step, "wind_from_direction", slice(4)))
        east, north = (
            lower + self._upward * (upper - lower)
            for lower, upper in self._grid_points.blend_direction(corners)
        )
        return np.asarray(wind_from_direction(east, north) % 360)

    def _members(self, step: Step, variable: str) -> Iterator[Array]:
        """For each member, the speed at the points (row 0) and at the points around them."""
        first = self._at_height(step, variable)
        yield self._samples(first)
        for departure in departures(step) if variable == "gust" else ():
            yield self._samples(first + departure.take(self._cells, mode="clip"))

    def probabilities(
        self,
        ensemble: LaggedEnsemble,
        step: Step,
        variable: str,
        thresholds: Array,
        factors: Iterator[Array] | None = None,
        of_interest: float = 0.0,
    ) -> PointExceedance:
        """How likely each of `thresholds` (by threshold and point) is reached.

        Args:
            factors: For each run of `ensemble.of`, what to multiply its speeds by.
            of_interest: Probabilities that are sure to stay below this may be given as 0.
        """
        hits, known = (
            np.zeros(thresholds.shape, np.float32),
            np.zeros(thresholds.shape[1], np.float32),
        )
        speed = strongest = None
        runs = list(ensemble.of(step, variable))
        total = unseen = sum(weight for weight, *_ in runs)
        for weight, other, _ in runs:
            if unseen < of_interest * total and not hits.any():
                break
            unseen -= weight
            factor = next(factors) if factors else 1
            count, run_hits, run_known = 0, np.zeros_like(hits), np.zeros_like(known)
            for samples in self._members(other, variable):
                samples *= factor
                highest = np.fmax.reduce(samples)
                speed = samples[0] if speed is None else speed
                strongest = highest if strongest is None else np.fmax(strongest, highest)
                count += 1
                run_known += len(samples) - _count(np.isnan(samples))
                for index in np.flatnonzero(reaches(highest, thresholds).any(axis=1)):
                    run_hits[index] += _count(reaches(samples, thresholds[index]))
            hits += weight / count * run_hits
            known += weight / count * run_known
        assert speed is not None and strongest is not None, "a step is its own first member"
        return PointExceedance(speed, strongest, hits / np.where(np.isnan(speed), np.nan, known))

    def _around(
        self, product: Product, latitude: Array, longitude: Array, km: float
    ) -> NDArray[np.intp]:
        """Only points of the point's own surface count: wind over water says little of land."""
        grid, wet = product.grid, is_water(land_fraction(product))
        row, column = (
            np.where(self.inside, np.rint(index), 0).astype(int)
            for index in grid.locate(latitude, longitude)
        )
        down, right = neighbour_steps(grid, km)
        nine = {(y, x) for y in (-down, 0, down) for x in (-right, 0, right)}
        steps = np.array(sorted(nine - {(0, 0)}), int).reshape(-1, 2)
        rows, columns = row + steps[:, :1], column + steps[:, 1:]
        cells = rows * grid.x.size + columns
        alike = grid.contains(rows, columns) & (wet.take(cells, mode="clip") == wet[row, column])
        return np.where(alike, cells, self._nowhere)

    def _levels(self, step: Step, variable: str, rows: slice) -> tuple[Array, Array]:
        for field, height in zip(self._fields, self._heights, strict=True):
            field[:-1] = step.field(variable, height).ravel()
        return self._fields.take(self._lower[rows]), self._fields.take(self._upper[rows])

    def _at_height(self, step: Step, variable: str) -> Array:
        lower, upper = self._levels(step, variable, slice(None))
        upper -= lower
        upper *= self._upward
        return np.add(lower, upper, out=upper)

    def _samples(self, at_cells: Array) -> Array:
        samples = at_cells[3:].copy()
        samples[0] = self._grid_points.blend(at_cells[:4])
        return samples


def gust_probabilities(
    ensemble: LaggedEnsemble, latitude: Array, longitude: Array, thresholds: Array, km: float
) -> Array:
    """How likely the gust at 10 m reaches `thresholds` (by point and level), in each step."""
    height = np.full(latitude.shape, ensemble.product.height_near(10) or 10.0)
    points = PointForecast(ensemble.product, latitude, longitude, height, km)
    by_level = np.ascontiguousarray(thresholds.T, np.float32)
    found = (points.probabilities(ensemble, step, "gust", by_level) for step in ensemble.steps)
    return np.stack([each.probability.T for each in found])


def _count(keys: NDArray[np.bool_]) -> NDArray[np.uint8]:
    return np.asarray(keys.view(np.uint8).sum(axis=0, dtype=np.uint8))
