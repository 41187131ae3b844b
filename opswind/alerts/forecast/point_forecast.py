"""The wind and its ensemble at positions and heights between those of a product."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from opswind.alerts.forecast.lagged_ensemble import LaggedEnsemble, departures, neighbour_steps
from opswind.physics.arrays import Array
from opswind.physics.profiles import wind_from_direction
from opswind.physics.sea import is_water
from opswind.products.calibration.calibration import Adjustment, LocalCalibration
from opswind.products.calibration.influence import Positions
from opswind.products.calibration.predictors import Moments, Predictors
from opswind.products.coast import land_fraction, smooth_land
from opswind.products.netcdf.reader import Product, Step
from opswind.products.sampling.bilinear import Points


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
        return self._grid_points.blend(self._at_height(step, variable, slice(4)))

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

    def moments(
        self,
        ensemble: LaggedEnsemble,
        step: Step,
        variable: str,
        factors: Sequence[Array] | None = None,
    ) -> tuple[Moments, Array]:
        """Also the speed of the strongest member.

        Args:
            factors: For each run of `ensemble.of`, what to multiply its speeds by.
        """
        sums = np.zeros((3, self.inside.size), np.float32)
        newest = strongest = None
        for index, (weight, other, _) in enumerate(ensemble.of(step, variable)):
            members, own = 0, np.zeros_like(sums)
            for samples in self._members(other, variable):
                samples *= factors[index] if factors else 1
                members, highest, holes = members + 1, np.fmax.reduce(samples), np.isnan(samples)
                newest = samples[0].copy() if newest is None else newest
                strongest = highest if strongest is None else np.fmax(strongest, highest)
                np.copyto(samples, 0, where=holes)
                own[0] += len(samples) - holes.view(np.uint8).sum(axis=0, dtype=np.uint8)
                own[1] += samples.sum(axis=0)
                own[2] += np.einsum("ij,ij->j", samples, samples)
            sums += weight / members * own
        assert newest is not None and strongest is not None, "a step is its own first member"
        sums[0, np.isnan(newest)] = np.nan
        return Moments.of_sums(newest, *sums), strongest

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

    def _at_height(self, step: Step, variable: str, rows: slice = slice(None)) -> Array:
        lower, upper = self._levels(step, variable, rows)
        upper -= lower
        upper *= self._upward
        return np.add(lower, upper, out=upper)

    def _samples(self, at_cells: Array) -> Array:
        samples = at_cells[3:].copy()
        samples[0] = self._grid_points.blend(at_cells[:4])
        return samples


class GroundForecast:
    """The gust at 10 m at some positions, and what the calibration does to it there."""

    def __init__(
        self, ensemble: LaggedEnsemble, latitude: Array, longitude: Array, km: float
    ) -> None:
        self._ensemble, self._positions, self._km = ensemble, (latitude, longitude), km

    def predictors(self, step: Step) -> Predictors:
        gust, _ = self._points.moments(self._ensemble, step, "gust")
        return self._ensemble.predictors(step, gust, self._points.speed)

    def adjustment(self, step: Step) -> Adjustment:
        occasion = self._ensemble.occasion(step)
        if not self._ensemble.calibration.affects(occasion):
            return Adjustment()
        return self._calibration.anywhere(self.predictors(step), occasion)

    @cached_property
    def _points(self) -> PointForecast:
        height = np.full(self._positions[0].shape, self._ensemble.ground)
        return PointForecast(self._ensemble.product, *self._positions, height, self._km)

    @cached_property
    def _calibration(self) -> LocalCalibration:
        product = self._ensemble.product
        land = Points(product.grid, *self._positions).sample(smooth_land(product))
        places = Positions(*self._positions, np.nan_to_num(land))
        return LocalCalibration(self._ensemble.calibration, places)
