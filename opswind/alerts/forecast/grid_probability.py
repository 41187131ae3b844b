"""Where on the grid one step reaches a rule's thresholds, and how likely that is."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from opswind.alerts.forecast.coast_mask import coast_and_sea
from opswind.alerts.forecast.conditions import likely
from opswind.alerts.forecast.lagged_ensemble import LaggedEnsemble, departures, neighbour_steps
from opswind.alerts.hysteresis import HYSTERESIS_SHARE
from opswind.alerts.thresholds import Thresholds, reaches, rule_thresholds
from opswind.config.warnings import Rule, WarningSettings
from opswind.physics.arrays import Array
from opswind.physics.sea import is_water
from opswind.products.coast import land_fraction
from opswind.products.netcdf.reader import Step

ThresholdKey = tuple[int, bool]
"""A rank, and whether at the lower threshold that only keeps a warning active."""


@dataclass(frozen=True)
class Exceedance:
    """Flat fields. A threshold that no member reaches anywhere is left out."""

    speed: Array
    """Of the newest run, m/s."""
    strongest: Array
    """Of the members that come near a threshold."""
    probability: dict[int, Array]
    reached: dict[ThresholdKey, NDArray[np.bool_]]


class GridRule:
    """Goes through the members one field at a time, and skips those that are far too calm."""

    def __init__(self, ensemble: LaggedEnsemble, rule: Rule, settings: WarningSettings) -> None:
        self._ensemble, self._rule, self._settings = ensemble, rule, settings
        self._grid = ensemble.product.grid
        self.height = ensemble.product.height_near(rule.height) or rule.height
        self.land = land_fraction(ensemble.product)
        self._thresholds: dict[bool, dict[ThresholdKey, tuple[float, Any]]] = {}

    def exceedance(self, step: Step) -> Exceedance:
        hits: dict[ThresholdKey, Array] = {}
        known: Any = 0.0
        speed = strongest = step.field(self._rule.variable, self.height)
        for weight, other, _ in self._ensemble.of(step, self._rule.variable):
            first = speed if other is step else other.field(self._rule.variable, self.height)
            counts, members = dict[ThresholdKey, NDArray[np.uint16]](), 0
            holes: Any = 0
            for field in self._members(other, first):
                members += 1
                if np.isnan(peak := field.max()):
                    peak, holes = np.fmax.reduce(field, axis=None), holes + np.isnan(field)
                keys = self._within_reach(step, peak)
                for key, threshold in keys.items():
                    count = counts.setdefault(key, np.zeros(field.shape, np.uint16))
                    count += reaches(field, threshold)
                if keys:
                    strongest = np.fmax(strongest, field)
            known = known + weight * (1 - holes / members)
            for key, count in counts.items():
                hits[key] = hits.get(key, 0) + count * np.float32(weight / members)
        by_rank, reached = dict[int, Array](), {}
        if hits:
            total, wanted = self._total(known, speed), self._rule.min_probability.otherwise(np.nan)
            for (rank, lowered), threshold in self._within_reach(step, np.inf).items():
                if (rank, lowered) in hits:
                    probability = self._sum_around(hits.pop((rank, lowered))) / total
                    share = HYSTERESIS_SHARE if lowered else 1.0
                    marked = likely(probability, reaches(speed, threshold), wanted[rank - 1], share)
                    reached[rank, lowered] = marked.ravel()
                    if not lowered:
                        by_rank[rank] = probability.ravel()
        return Exceedance(speed.ravel(), strongest.ravel(), by_rank, reached)

    def thresholds(self, step: Step, where: NDArray[np.bool_]) -> Thresholds:
        """The thresholds over these points: the ordinary ones, unless all are coastal."""
        coastal = self._winter(step) and bool(self._coast[where].all())
        return rule_thresholds(self._rule, winter_coast=coastal)

    def lowest(self, rank: int) -> float:
        """The ordinary threshold of a rank; for no rank, where the lowest warning is released."""
        thresholds = rule_thresholds(self._rule)
        return thresholds[rank - 1] if rank else min(thresholds) * self._settings.release_fraction

    @cached_property
    def _coast(self) -> NDArray[np.bool_]:
        return coast_and_sea(self.land, self._grid, self._settings.coast_km)

    @cached_property
    def _points_around(self) -> Array:
        return self._sum_around(np.ones(self._grid.shape, np.float32))

    def _members(self, step: Step, first: Array) -> Iterator[Array]:
        yield first
        for departure in departures(step) if self._rule.variable == "gust" else ():
            yield np.add(first, departure, out=departure)

    def _winter(self, step: Step) -> bool:
        return bool(self._rule.coast_winter) and step.start.month in self._settings.winter_months

    def _within_reach(self, step: Step, peak: float) -> dict[ThresholdKey, Any]:
        """The thresholds, each a number or a field, that a field with this peak could reach."""
        winter, release = self._winter(step), self._settings.release_fraction
        pairs = list(
            zip(
                rule_thresholds(self._rule),
                rule_thresholds(self._rule, winter_coast=winter),
                strict=True,
            )
        )
        if not reaches(peak, release * min(map(min, pairs))):
            return {}
        if winter not in self._thresholds:
            thresholds = self._thresholds[winter] = {}
            for rank, (inland, coast) in enumerate(pairs, 1):
                if (lowest := min(inland, coast)) < np.inf:
                    own: Any = inland
                    if inland != coast:
                        own = np.where(self._coast, np.float32(coast), np.float32(inland))
                    thresholds[rank, False] = lowest, own
                    thresholds[rank, True] = release * lowest, release * own
        return {
            m: own for m, (lowest, own) in self._thresholds[winter].items() if reaches(peak, lowest)
        }

    def _total(self, known: Any, speed: Array) -> Array:
        """The weight of all that is known around each point; missing where the newest run is."""
        if np.ndim(known):
            return np.where(np.isnan(speed), np.nan, self._sum_around(known.astype(np.float32)))
        return self._points_around * np.float32(known)

    def _sum_around(self, field: Array) -> Array:
        """Over each point and those around it that have its surface, as `Spots` takes them."""
        steps = neighbour_steps(self._grid, self._settings.neighbourhood_km)
        wet = is_water(self.land)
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
