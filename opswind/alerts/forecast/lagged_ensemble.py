"""The time-lagged ensemble: recent runs, their members, and the neighbourhood of a point.

Their weighted mean and deviation are what the predictive distribution starts from.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import timedelta

import numpy as np

from opswind.config.warnings import WarningSettings
from opswind.physics.arrays import Array
from opswind.products.calibration.at_sites import SiteCalibration
from opswind.products.calibration.calibration import Calibration, Occasion
from opswind.products.calibration.predictors import Moments, Predictors
from opswind.products.gusts.evidence import grade
from opswind.products.netcdf.reader import Product, Step
from opswind.readers.grids import Grid

_HALF_LIVES = 3
# A lagged ensemble is built to be used whole: KNMI's takes six hourly runs to start all members.
_ENSEMBLE_PATIENCE = 3


def run_weight(newest: Product, age: timedelta, settings: WarningSettings) -> float:
    """1 for the newest run, halving with age; 0 for a run too old to count."""
    hours = settings.half_life_hours * (_ENSEMBLE_PATIENCE if _members(newest) else 1)
    half_lives = age / timedelta(hours=hours) if hours else np.inf
    return float(0.5**half_lives) if half_lives <= _HALF_LIVES else 0.0


class LaggedEnsemble:
    """The steps of a run, each with the steps that earlier runs have for the same period."""

    def __init__(
        self,
        steps: Sequence[Step],
        earlier: Sequence[Sequence[Step]],
        settings: WarningSettings,
        calibration: Calibration | None = None,
        at_sites: Mapping[str, SiteCalibration] | None = None,
    ) -> None:
        self.steps, self.product = steps, steps[0].product
        self.calibration, self.at_sites = calibration or Calibration(), at_sites or {}
        self.ground = self.product.height_near(10) or 10.0
        """The height at which it is calibrated."""
        self._following = {step.start: step for step in steps if step.start < step.time}
        layout = self.product.layout
        self._runs = [(1.0, {step.time: step for step in steps})]
        for run in earlier:
            other = run[0].product
            age = layout.reference_time - other.layout.reference_time
            if other.grid.id == layout.grid.id and other.heights == self.product.heights:
                weight = run_weight(self.product, age, settings)
                self._runs.append((weight, {step.time: step for step in run}))

    def of(self, step: Step, variable: str) -> Iterator[tuple[float, Step, Step | None]]:
        """The step itself first: each with the weight of its run, and the step before it.

        An earlier run with weaker evidence is left out, so that it cannot outvote a storm.
        """
        lowest = self.product.heights[0]
        least = grade(step, variable, lowest)
        for weight, steps in self._runs:
            other = steps.get(step.time)
            if other and other.start == step.start and grade(other, variable, lowest) >= least:
                yield weight, other, steps.get(step.start)

    def occasion(self, step: Step) -> Occasion:
        return Occasion(self.product.layout.reference_time, step.time, step.method(self.ground))

    def method(self, step: Step, variable: str, height: float) -> str:
        if variable != "gust":
            return "model"
        own = step.method(height)
        return own if own == "none" else self.calibration.label(self.occasion(step)) or own

    def predictors(
        self, step: Step, gust: Moments, speed: Callable[[Step, str], Array]
    ) -> Predictors:
        """`speed` gives a variable of a step at 10 m, at the places of `gust`."""
        before = self._runs[0][1].get(step.start) if step.start < step.time else None
        wind, method = speed(step, "wind_speed"), step.method(self.ground)
        if before:
            wind = (wind + speed(before, "wind_speed")) / 2
        beside = (
            speed(own, "gust") if own and own.method(self.ground) == method else gust.newest
            for own in (before, self._following.get(step.time))
        )
        return Predictors(gust, wind, *beside)


def departures(step: Step) -> Iterator[Array]:
    """For each further member, its gust at 10 m less that of the first, which `gust` is from.

    Products hold members only there. Added to `gust`, this carries them to other heights.
    """
    first = None
    for member in _members(step.product):
        gust = step.field("gust_member", member)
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
