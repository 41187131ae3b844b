"""The stations' latest errors, spread over the hours and the places around them."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np
from pydantic import BaseModel, ConfigDict

from opswind.physics.arrays import Array
from opswind.physics.correction import (
    REACH_KM,
    corrected_gust,
    distance_km,
    error_correlation,
    fading,
    guarded,
    interpolation_weights,
)
from opswind.products.netcdf.reader import Step
from opswind.products.verification.forecast_at_stations import smooth_land
from opswind.readers.grids import Grid


class Anchor(NamedTuple):
    latitude: float
    longitude: float
    land: float
    weight: float


class Correction(BaseModel):
    model_config = ConfigDict(frozen=True)

    time: datetime
    """Of the newest record in it."""
    method: str
    """How the gust was found whose errors these are. They say nothing of another method's."""
    anchors: tuple[Anchor, ...]

    @classmethod
    def fit(
        cls, time: datetime, method: str, places: Array, errors: Array, own_variance: Array
    ) -> Self:
        """`places` has a row for each of latitude, longitude and land."""
        between = _correlations(places, places)
        weights = interpolation_weights(errors, between, own_variance).round(6)
        anchors = tuple(Anchor(*row) for row in np.vstack([places, weights]).T.tolist())
        return cls(time=time, method=method, anchors=anchors)

    def share(self, time: datetime, method: str) -> float:
        """How much of it holds for a gust whose window ends at `time`."""
        return fading((time - self.time) / timedelta(hours=1)) if method == self.method else 0.0

    def at(self, places: Array) -> Array:
        anchors = np.transpose(self.anchors)
        correlations = _correlations(places, anchors[:3])
        return guarded(correlations @ anchors[3], correlations.max(axis=1))

    def on_grid(self, grid: Grid, land: Array) -> Array:
        """As `at`, visiting only the points within each station's reach."""
        error, nearness = np.zeros((2, *grid.shape), np.float32)
        for anchor in self.anchors:
            row, column = grid.locate(anchor.latitude, anchor.longitude)
            beside = grid.position(row + np.array([1, 0]), column + np.array([0, 1]))
            spacing = distance_km(anchor.latitude, anchor.longitude, *beside)
            rows, north = _within_reach(grid.y.size, float(row), spacing[0])
            columns, east = _within_reach(grid.x.size, float(column), spacing[1])
            box = rows, columns
            distance = np.sqrt(north[:, None] ** 2 + east**2)
            correlation = error_correlation(distance, land[box] - anchor.land)
            error[box] += anchor.weight * correlation
            np.maximum(nearness[box], correlation, out=nearness[box])
        return guarded(error, nearness)


@dataclass(frozen=True)
class CorrectedStep(Step):
    """Gusts with the correction; all else as the model has it."""

    error: Array = field(compare=False, repr=False)
    share: float

    def field(self, name: str, layer: float | None = None) -> Array:
        values, ground = super().field(name, layer), self.product.height_near(10)
        if name == "gust_member" or (name == "gust" and layer == ground):
            return corrected_gust(values, self.share * self.error)
        if name != "gust":
            return values
        # No station measures aloft. What the ground gains is carried up, and nothing is taken.
        below = super().field("gust", ground)
        return values + np.fmax(corrected_gust(below, self.share * self.error) - below, 0)

    def method(self, height: float) -> str:
        return "none" if super().method(height) == "none" else "corrected"


def corrected_steps(steps: list[Step], correction: Correction) -> list[Step]:
    """One run's steps. Those that the correction does not reach are left as they are."""
    result, error = list(steps), None
    for index, step in enumerate(steps):
        product = step.product
        if share := correction.share(step.time, step.method(product.height_near(10) or 10)):
            if error is None:
                error = _field(correction, product.grid, smooth_land(product).tobytes())
            stamp = step.index, step.start, step.time, step.methods
            result[index] = CorrectedStep(product, *stamp, error, share)
    return result


@lru_cache(maxsize=2)
def _field(correction: Correction, grid: Grid, land: bytes) -> Array:
    """Kept, because each of a source's recent runs asks for the same."""
    return correction.on_grid(grid, np.frombuffer(land, np.float32).reshape(grid.shape))


def _within_reach(size: int, centre: float, spacing: float) -> tuple[slice, Array]:
    km = ((np.arange(size) - centre) * spacing).astype(np.float32)
    part = slice(*np.searchsorted(km, [-REACH_KM, REACH_KM]))
    return part, km[part]


def _correlations(places: Array, others: Array) -> Array:
    latitude, longitude, land = places[:, :, None]
    distance = distance_km(latitude, longitude, others[0], others[1])
    return error_correlation(distance, land - others[2])
