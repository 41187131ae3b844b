"""Where on the grid one step reaches a rule's limits, and how likely that is."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from opswind.alerts.forecast.coast_mask import coast_and_sea
from opswind.alerts.forecast.conditions import HELD_SHARE, likely
from opswind.alerts.forecast.lagged_ensemble import Scenarios, departures, neighbour_steps
from opswind.alerts.thresholds import Thresholds, limits_of, reaches
from opswind.config.warnings import Rule, WarningSettings
from opswind.physics.arrays import Array
from opswind.products.netcdf.reader import Frame

Mark = tuple[int, bool]
"""A rank, and whether at the lower limit that only keeps a warning standing."""


@dataclass(frozen=True)
class Exceedance:
    """Flat fields. A mark that no scenario reaches anywhere is left out."""

    speed: Array
    """Of the newest run, m/s."""
    strongest: Array
    """Of the scenarios that come near a limit."""
    probability: dict[int, Array]
    reached: dict[Mark, NDArray[np.bool_]]


class GridRule:
    """Goes through the scenarios one field at a time, and skips those that are far too calm."""

    def __init__(self, scenarios: Scenarios, rule: Rule, settings: WarningSettings) -> None:
        self._scenarios, self._rule, self._settings = scenarios, rule, settings
        self._grid = scenarios.product.grid
        self.height = scenarios.product.height_near(rule.height) or rule.height
        self.land = scenarios.product.land_fraction()
        self._limits: dict[bool, dict[Mark, tuple[float, Any]]] = {}

    def exceedance(self, frame: Frame) -> Exceedance:
        hits: dict[Mark, Array] = {}
        known: Any = 0.0
        speed = strongest = frame.field(self._rule.variable, self.height)
        for weight, other, _ in self._scenarios.of(frame):
            first = speed if other is frame else other.field(self._rule.variable, self.height)
            counts, members = dict[Mark, NDArray[np.uint16]](), 0
            holes: Any = 0
            for field in self._members(other, first):
                members += 1
                if np.isnan(peak := field.max()):
                    peak, holes = np.fmax.reduce(field, axis=None), holes + np.isnan(field)
                marks = self._within_reach(frame, peak)
                for mark, limit in marks.items():
                    count = counts.setdefault(mark, np.zeros(field.shape, np.uint16))
                    count += reaches(field, limit)
                if marks:
                    strongest = np.fmax(strongest, field)
            known = known + weight * (1 - holes / members)
            for mark, count in counts.items():
                hits[mark] = hits.get(mark, 0) + count * np.float32(weight / members)
        probability, reached = dict[int, Array](), {}
        if hits:
            total, wanted = self._total(known, speed), self._rule.min_probability.otherwise(np.nan)
            for (rank, held), limit in self._within_reach(frame, np.inf).items():
                if (rank, held) in hits:
                    chance = self._sum_around(hits.pop((rank, held))) / total
                    share = HELD_SHARE if held else 1.0
                    marked = likely(chance, reaches(speed, limit), wanted[rank - 1], share)
                    reached[rank, held] = marked.ravel()
                    if not held:
                        probability[rank] = chance.ravel()
        return Exceedance(speed.ravel(), strongest.ravel(), probability, reached)

    def thresholds(self, frame: Frame, where: NDArray[np.bool_]) -> Thresholds:
        """The limits over these points: the ordinary ones, unless all are coastal."""
        coastal = self._winter(frame) and bool(self._coast[where].all())
        return limits_of(self._rule, winter_coast=coastal)

    def lowest(self, rank: int) -> float:
        """The ordinary limit of a rank; for no rank, where the lowest warning is released."""
        limits = limits_of(self._rule)
        return limits[rank - 1] if rank else min(limits) * self._settings.release_fraction

    @cached_property
    def _coast(self) -> NDArray[np.bool_]:
        return coast_and_sea(self.land, self._grid, self._settings.coast_km)

    @cached_property
    def _points_around(self) -> Array:
        return self._sum_around(np.ones(self._grid.shape, np.float32))

    def _members(self, frame: Frame, first: Array) -> Iterator[Array]:
        yield first
        for departure in departures(frame) if self._rule.variable == "gust" else ():
            yield np.add(first, departure, out=departure)

    def _winter(self, frame: Frame) -> bool:
        return bool(self._rule.coast_winter) and frame.start.month in self._settings.winter_months

    def _within_reach(self, frame: Frame, peak: float) -> dict[Mark, Any]:
        """The limits, each a number or a field, that a field with this peak could reach."""
        winter, release = self._winter(frame), self._settings.release_fraction
        pairs = list(
            zip(limits_of(self._rule), limits_of(self._rule, winter_coast=winter), strict=True)
        )
        if not reaches(peak, release * min(map(min, pairs))):
            return {}
        if winter not in self._limits:
            limits = self._limits[winter] = {}
            for rank, (inland, coast) in enumerate(pairs, 1):
                if (lowest := min(inland, coast)) < np.inf:
                    own: Any = inland
                    if inland != coast:
                        own = np.where(self._coast, np.float32(coast), np.float32(inland))
                    limits[rank, False] = lowest, own
                    limits[rank, True] = release * lowest, release * own
        return {
            m: own for m, (lowest, own) in self._limits[winter].items() if reaches(peak, lowest)
        }

    def _total(self, known: Any, speed: Array) -> Array:
        """The weight of all that is known around each point; missing where the newest run is."""
        if np.ndim(known):
            return np.where(np.isnan(speed), np.nan, self._sum_around(known.astype(np.float32)))
        return self._points_around * np.float32(known)

    def _sum_around(self, field: Array) -> Array:
        """Over each point and those around it that have its surface, as `Spots` takes them."""
        steps = neighbour_steps(self._grid, self._settings.neighbourhood_km)
        if self.land is None:
            return _sum_of_nine(field, *steps)
        wet = self.land < 0.5
        on_water = field * wet
        result = _sum_of_nine(field - on_water, *steps)
        np.copyto(result, _sum_of_nine(on_water, *steps), where=wet)
        return result


def _sum_of_nine(field: Array, down: int, right: int) -> Array:
    rows = field.copy()
    if down:
        rows[down:] += field[:-down]
        rows[:-down] += field[down:]
    result = rows.copy()
    if right:
        result[:, right:] += rows[:, :-right]
        result[:, :-right] += rows[:, right:]
    return result
