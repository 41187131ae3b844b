"""The correction cycle of one source: analyse errors, issue a correction, verify it later."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
from pydantic import BaseModel, Field

from opswind.physics.arrays import Array
from opswind.physics.correction import corrected_gust, fading, gust_error
from opswind.physics.distribution import Distribution
from opswind.products.calibration.at_stations import AtStations
from opswind.products.calibration.calibration import Calibration
from opswind.products.calibration.correction import Correction
from opswind.products.calibration.inherited_bias import InheritedBias
from opswind.products.calibration.regression import Regression
from opswind.products.calibration.skill_test import SkillTest
from opswind.products.stations.metadata import StationList
from opswind.products.verification.forecast_at_stations import StationStep
from opswind.products.verification.observed import ObservedGusts
from opswind.units import HOUR

_AWAITED_FOR = timedelta(hours=24)


class Issued(BaseModel):
    """A window's corrected gusts, written down before it began."""

    step: StationStep
    scored: list[str] = []


@dataclass(frozen=True)
class Verified:
    step: StationStep
    observed: Array
    """Missing for the stations that are not to be counted now."""


class CorrectionCycle(BaseModel):
    correction: Correction | None = None
    skill_test: SkillTest = Field(SkillTest(), alias="merit")
    biases: dict[str, InheritedBias] = {}
    issued: dict[datetime, Issued] = {}
    """By the end of the window."""

    def follow(
        self,
        steps: Sequence[StationStep],
        observed: ObservedGusts,
        stations: StationList,
        regression_at: Callable[[datetime], Regression | None],
        span: tuple[datetime, datetime],
        now: datetime | None = None,
    ) -> list[Verified]:
        """Move through the records of a span, and return the corrected gusts that they verify.

        To go through a span again changes nothing. A late record is scored, but time never runs
        back, so nothing is issued by a correction cycle that has seen the hour in question.

        Args:
            steps: For each window the newest run's, in order of time.
            now: When the records came. By default, each came at its own time.
        """
        first, last = span
        ends = {step.end for step in steps if first <= step.end <= last}
        verified = []
        for time in sorted(ends | {last}):
            reached = max(time, self.skill_test.time or time)
            verified += self._verify(observed, reached)
            if time != reached:
                continue
            regression = regression_at(time)
            if correction := self._analyse(steps, observed, stations, regression, time):
                self.correction = correction
                begins = max(time, now or time)
                if coming := next((step for step in steps if step.start >= begins), None):
                    self._issue(AtStations(coming, stations), Calibration(regression, correction))
        return verified

    def at_mast(self, at: AtStations, calibration: Calibration) -> Distribution:
        found, step = at.own(calibration).distribution, at.step
        if not self.biases or not self.correction or self.correction.method != step.best_method:
            return found
        left = 1 - calibration.regression.trust.own if calibration.regression else 1
        pairs = zip(step.stations, step.sector, strict=True)
        bias = np.array([self.biases[s].value(way) if s in self.biases else 0 for s, way in pairs])
        return Distribution(corrected_gust(found.median, left * bias), found.deviation)

    def _issue(self, at: AtStations, calibration: Calibration) -> None:
        """`corrected_grid` is what warnings see."""
        gusts = {
            "best": at.predictors.gust.newest,
            "corrected": self.at_mast(at, calibration).median,
            "corrected_grid": at.on_grid(calibration).distribution.median,
        }
        step = StationStep(**dict(at.step) | {"gusts": gusts, "predictors": {}})
        self.issued[step.end] = Issued(step=step)

    def _verify(self, observed: ObservedGusts, time: datetime) -> list[Verified]:
        self.skill_test.age(time)
        self.issued = {end: i for end, i in self.issued.items() if time - end <= _AWAITED_FOR}
        verified = []
        for issued in (issued for end, issued in self.issued.items() if end <= time):
            step = issued.step
            if len(issued.scored) == len(step.stations):
                continue
            peak = observed.peak(step.stations, step.start, step.end)
            raw, grid = step.gusts["best"] - peak, step.gusts["corrected_grid"] - peak
            new = np.isfinite(raw) & ~np.isin(step.stations, issued.scored)
            if new.any():
                self.skill_test.add(raw[new], grid[new], new_hour=not issued.scored)
                issued.scored += np.compress(new, step.stations).tolist()
                verified.append(Verified(step, np.where(new, peak, np.nan)))
        self.skill_test.update()
        return verified

    def _analyse(
        self,
        steps: Sequence[StationStep],
        observed: ObservedGusts,
        stations: StationList,
        regression: Regression | None,
        time: datetime,
    ) -> Correction | None:
        step = next((step for step in reversed(steps) if step.start < time), None)
        if step is None:
            return None

        def expected(other: StationStep) -> Array:
            median = self.at_mast(AtStations(other, stations), Calibration(regression)).median
            return other.aligned(median, step.stations)

        newest, errors = latest_errors(step, steps, expected, observed, time)
        places = AtStations(step, stations).places
        return Correction.fit(newest, step.best_method, step.stations, places, errors)


def latest_errors(
    like: StationStep,
    steps: Sequence[StationStep],
    expected: Callable[[StationStep], Array],
    observed: ObservedGusts,
    time: datetime,
) -> tuple[datetime, Array]:
    """The time of the newest error of the last hour, and each station's, faded to that time."""
    errors, newest = np.full(len(like.stations), np.nan), None
    for end, found in _errors(like, steps, expected, observed, time):
        if np.isfinite(found).any():
            newest = newest or end
            errors = np.where(np.isnan(errors), found * fading((newest - end) / HOUR), errors)
    return newest or time, errors


def _errors(
    like: StationStep,
    steps: Sequence[StationStep],
    expected: Callable[[StationStep], Array],
    observed: ObservedGusts,
    time: datetime,
) -> Iterator[tuple[datetime, Array]]:
    """The errors of each window that ended in the last hour, the newest first.

    A window that lies across two steps is compared with their gusts, weighted by its overlap.
    """
    window = like.end - like.start
    near = (step for step in steps if time - HOUR - window < step.end < time + window)
    kind = window, like.best_method
    alike = {s.end: expected(s) for s in near if (s.end - s.start, s.best_method) == kind}
    for end in reversed(observed.times(time - HOUR, time)):
        overlaps = [(gust, 1 - abs(own - end) / window) for own, gust in alike.items()]
        overlaps = [(gust, share) for gust, share in overlaps if share > 0]
        if (covered := sum(share for _, share in overlaps)) > 0.99:
            forecast = np.sum([share / covered * gust for gust, share in overlaps], axis=0)
            yield end, gust_error(observed.peak(like.stations, end - window, end), forecast)
