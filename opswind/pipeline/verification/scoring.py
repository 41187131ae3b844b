"""What the service and `opswind verify` share: each method's forecast of a step, and its scores."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Self

import numpy as np

from opswind.alerts.forecast.conditions import likely
from opswind.alerts.forecast.lagged_ensemble import LaggedEnsemble
from opswind.alerts.forecast.point_forecast import GroundForecast
from opswind.alerts.places import places_of
from opswind.alerts.stations.evaluate import station_rules
from opswind.alerts.thresholds import LEVELS, reaches, station_thresholds
from opswind.config.settings import Settings
from opswind.config.warnings import WarningSettings
from opswind.physics.arrays import Array
from opswind.products.calibration.at_stations import AtStations
from opswind.products.calibration.calibration import Calibration, Prediction
from opswind.products.calibration.cycle import Verified
from opswind.products.calibration.regression import Regression
from opswind.products.stations.metadata import StationList, load_stations
from opswind.products.verification.forecast_at_stations import StationStep, positions, station_steps
from opswind.products.verification.observed import ObservedGusts
from opswind.products.verification.scores import Forecast, ScoreSums

CORRECTED_METHODS = "corrected", "corrected_grid"


@dataclass(frozen=True)
class Past:
    """What could be known of one source before a window began."""

    regression_at: Callable[[datetime], Regression | None]
    steps_before: Sequence[StationStep]
    """Each run's step of the last window that ended by then."""
    observed: ObservedGusts


@dataclass(frozen=True)
class Paired:
    """One method's pairs of one step."""

    step: StationStep
    method: str
    forecast: Forecast
    observed: Array
    thresholds: dict[str, Array]

    @property
    def sums(self) -> ScoreSums:
        return ScoreSums.of(self.forecast, self.observed, self.thresholds)


class Scoring:
    """Levels are those of the first rule on the gust at 10 m."""

    def __init__(self, stations: StationList, settings: WarningSettings) -> None:
        self.stations, self._settings = stations, settings
        self._rule = next((r for r in station_rules(settings) if r.variable == "gust"), None)

    @classmethod
    def of(cls, settings: Settings) -> Self:
        """Without the sites' own sensors, which do not measure the wind at 10 m."""
        sensors, listed = places_of(settings).sensors, load_stations(settings.stations)
        stations = StationList({id: own for id, own in listed.items() if id not in sensors})
        return cls(stations, settings.warnings)

    def thresholds(self, ids: list[str], time: datetime) -> dict[str, Array]:
        """By level, for each station, in a window that starts at `time`."""
        if self._rule is None:
            return {}
        coastal = [self.stations[id].surface != "land" for id in ids]
        inland = station_thresholds(self._rule)
        coast = station_thresholds(
            self._rule, winter_coast=time.month in self._settings.winter_months
        )
        return {
            level: np.where(coastal, special, ordinary)
            for level, ordinary, special in zip(LEVELS[1:], inland, coast, strict=True)
            if min(ordinary, special) < math.inf
        }

    def steps(self, ensemble: LaggedEnsemble) -> list[StationStep]:
        """A run at the stations."""
        if not (steps := station_steps(ensemble.product, self.stations)):
            return []
        places = positions([self.stations[id] for id in next(iter(steps.values())).stations])
        ground = GroundForecast(ensemble, *places, self._settings.neighbourhood_km)
        return [
            step.with_predictors(ground.predictors(ensemble.steps[index]))
            for index, step in steps.items()
        ]

    def paired(self, step: StationStep, observed: Array, past: Past) -> Iterator[Paired]:
        """Each method that has any pair. The raw ones warn by their value alone."""
        thresholds, at = self.thresholds(step.stations, step.start), AtStations(step, self.stations)
        forecasts = {method: _by_value(gust, thresholds) for method, gust in step.gusts.items()}
        if "best" in forecasts and np.isfinite(observed).any():
            forecasts["best"] = forecasts["best"]._replace(distribution=at.raw().distribution)
            for method, calibration in (
                ("calibrated", Calibration(past.regression_at(step.reference_time))),
                ("nowcast", self._at_start(step, past)),
            ):
                forecasts[method] = self._by_rule(at.own(calibration), thresholds)
        for method, forecast in forecasts.items():
            if np.isfinite(forecast.gust - observed).any():
                yield Paired(step, method, forecast, observed, thresholds)

    def corrected(self, verified: Verified) -> Iterator[Paired]:
        step = verified.step
        thresholds = self.thresholds(step.stations, step.start)
        for method in CORRECTED_METHODS:
            forecast = _by_value(step.gusts[method], thresholds)
            yield Paired(step, method, forecast, verified.observed, thresholds)

    def _at_start(self, step: StationStep, past: Past) -> Calibration:
        """As if the step's run were still the newest."""
        regression = past.regression_at(step.start)
        earlier = [own for own in past.steps_before if own.reference_time <= step.reference_time]
        if not (last := max(earlier, key=lambda own: own.reference_time, default=None)):
            return Calibration(regression)
        peak = past.observed.peak(last.stations, last.start, last.end)
        return Calibration(regression, AtStations(last, self.stations).correction(regression, peak))

    def _by_rule(self, prediction: Prediction, thresholds: dict[str, Array]) -> Forecast:
        value, distribution = prediction
        wanted = dict(self._rule.min_probability) if self._rule else {}
        warned = {
            level: likely(
                distribution.probability(own), reaches(value, own), wanted[level] or np.nan
            )
            for level, own in thresholds.items()
        }
        return Forecast(distribution.median, warned, distribution)


def _by_value(gust: Array, thresholds: dict[str, Array]) -> Forecast:
    return Forecast(gust, {level: reaches(gust, own) for level, own in thresholds.items()})
