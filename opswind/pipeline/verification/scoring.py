"""What the service and `opswind verify` share: the thresholds, and scoring one step."""

import math
from collections.abc import Callable, Iterator
from datetime import datetime

import numpy as np

from opswind.alerts.stations.evaluate import station_rules
from opswind.alerts.thresholds import LEVELS, station_thresholds
from opswind.config.warnings import WarningSettings
from opswind.physics.arrays import Array
from opswind.products.calibration.cycle import Verified
from opswind.products.netcdf.reader import Product
from opswind.products.stations.metadata import StationList
from opswind.products.verification.forecast_at_stations import StationStep, positions, station_steps
from opswind.products.verification.scores import ScoreSums

Probabilities = Callable[[Product, Array, Array, Array], Array]
"""From positions and thresholds by point, to probabilities by step, point and threshold."""


class Scoring:
    """Levels are those of the first rule on the gust at 10 m."""

    def __init__(self, stations: StationList, settings: WarningSettings) -> None:
        self.stations, self._winter_months = stations, settings.winter_months
        self._rule = next((r for r in station_rules(settings) if r.variable == "gust"), None)

    def thresholds(self, ids: list[str], time: datetime) -> dict[str, Array]:
        """By level, for each station, in a window that starts at `time`."""
        return self._thresholds(ids, winter=time.month in self._winter_months)

    def steps(self, product: Product, probabilities: Probabilities) -> list[StationStep]:
        """A run at the stations, with the probability of each level."""
        steps = station_steps(product, self.stations)
        if not steps or not self._rule:
            return list(steps.values())
        ids = next(iter(steps.values())).stations
        winters = {index: step.start.month in self._winter_months for index, step in steps.items()}
        columns = {
            (winter, level): threshold
            for winter in set(winters.values())
            for level, threshold in self._thresholds(ids, winter=winter).items()
        }
        places = positions([self.stations[id] for id in ids])
        found = probabilities(product, *places, np.transpose(list(columns.values())))
        for index, step in steps.items():
            for column, (winter, level) in enumerate(columns):
                if winter == winters[index]:
                    step.probabilities[level] = found[index, :, column].astype(float).round(2)
        return list(steps.values())

    def raw(self, step: StationStep, observed: Array) -> Iterator[tuple[str, ScoreSums]]:
        """By method. The probabilities are those of the best gust."""
        thresholds = self.thresholds(step.stations, step.start)
        for method, gusts in step.gusts.items():
            probabilities = step.probabilities if method == "best" else None
            if (sums := ScoreSums.of(gusts, observed, thresholds, probabilities)).n:
                yield method, sums

    def corrected(self, verified: Verified) -> Iterator[tuple[str, ScoreSums]]:
        return (pair for pair in self.raw(verified.step, verified.observed) if pair[0] != "best")

    def _thresholds(self, ids: list[str], *, winter: bool) -> dict[str, Array]:
        if self._rule is None:
            return {}
        coastal = [self.stations[id].surface != "land" for id in ids]
        inland, coast = (
            station_thresholds(self._rule),
            station_thresholds(self._rule, winter_coast=winter),
        )
        return {
            level: np.where(coastal, special, ordinary)
            for level, ordinary, special in zip(LEVELS[1:], inland, coast, strict=True)
            if min(ordinary, special) < math.inf
        }
