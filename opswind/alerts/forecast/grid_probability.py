"""Where on the grid one step reaches a rule's thresholds, and how likely that is."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from opswind.alerts.forecast.coast_mask import coast_and_sea
from opswind.alerts.forecast.conditions import least_probability, likely
from opswind.alerts.forecast.grid_forecast import GridForecast
from opswind.alerts.forecast.lagged_ensemble import LaggedEnsemble
from opswind.alerts.hysteresis import HYSTERESIS_SHARE
from opswind.alerts.thresholds import Thresholds, reaches, rule_thresholds
from opswind.config.warnings import Rule, WarningSettings
from opswind.physics.arrays import Array
from opswind.products.netcdf.reader import Step

ThresholdKey = tuple[int, bool]
"""A rank, and whether at the lower threshold that only keeps a warning active."""


@dataclass(frozen=True)
class Exceedance:
    """Flat fields. A threshold that is far out of reach everywhere is left out."""

    speed: Array
    """Of the newest run, as calibrated, m/s."""
    strongest: Array
    """Of any member."""
    probability: dict[int, Array]
    reached: dict[ThresholdKey, NDArray[np.bool_]]


class GridRule:
    def __init__(self, ensemble: LaggedEnsemble, rule: Rule, settings: WarningSettings) -> None:
        self._rule, self._settings, self._grid = rule, settings, ensemble.product.grid
        self.height = ensemble.product.height_near(rule.height) or rule.height
        km = settings.neighbourhood_km
        self._forecast = GridForecast(ensemble, rule.variable, self.height, km)
        self.land = self._forecast.land
        self._thresholds: dict[bool, dict[ThresholdKey, tuple[float, Any]]] = {}

    def exceedance(self, step: Step) -> Exceedance:
        (speed, distribution), strongest = self._forecast.predict(step)
        wanted = np.array(self._rule.min_probability.otherwise(np.nan))
        least = float(least_probability(wanted * HYSTERESIS_SHARE).min())
        peak = np.fmax.reduce(np.fmax(speed, distribution.quantile(1 - least)), axis=None)
        by_rank, reached = dict[int, Array](), {}
        for (rank, lowered), threshold in self._within_reach(step, peak).items():
            probability = distribution.probability(threshold)
            share = HYSTERESIS_SHARE if lowered else 1.0
            marked = likely(probability, reaches(speed, threshold), wanted[rank - 1] * share)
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
