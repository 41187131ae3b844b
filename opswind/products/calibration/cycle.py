"""The correction cycle of one source: analyse errors, issue a correction, verify it later."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
from pydantic import BaseModel, Field

from opswind.physics.arrays import Array
from opswind.physics.correction import OWN_VARIANCE, corrected_gust, fading, gust_error
from opswind.products.calibration.correction import Correction
from opswind.products.calibration.skill_test import SkillTest
from opswind.products.calibration.station_bias import StationBias
from opswind.products.stations.metadata import StationList
from opswind.products.verification.forecast_at_stations import StationStep, positions
from opswind.products.verification.observed import ObservedGusts
from opswind.units import HOUR

_AWAITED_FOR = timedelta(hours=24)
_STATIONS_FOR_HALF_TRUST = 1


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
    biases: dict[str, StationBias] = {}
    issued: dict[datetime, Issued] = {}
    """By the end of the window."""

    def follow(
        self,
        steps: Sequence[StationStep],
        observed: ObservedGusts,
        stations: StationList,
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
            if time == reached and (correction := self._analyse(steps, observed, stations, time)):
                self.correction = correction
                begins = max(time, now or time)
                if coming := next((step for step in steps if step.start >= begins), None):
                    self.issued[coming.end] = Issued(step=self.corrected(coming, stations))
        return verified

    def corrected(self, step: StationStep, stations: StationList) -> StationStep:
        """With the gusts `corrected_grid`, which warnings see, and `corrected`, at the mast."""
        raw = step.gust(step.stations)
        weather = lasting = np.zeros_like(raw)
        if self.correction and self.correction.method == step.best_method:
            share = self.correction.share(step.end, step.best_method)
            weather, lasting = share * self.correction.at(_places(step, stations)), self._bias(step)
        gusts = {
            "best": raw,
            "corrected": corrected_gust(raw, weather + lasting),
            "corrected_grid": corrected_gust(raw, weather),
        }
        return StationStep(**dict(step) | {"gusts": gusts, "probabilities": {}})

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
        time: datetime,
    ) -> Correction | None:
        step = next((step for step in reversed(steps) if step.start < time), None)
        if step is None:
            return None
        errors, times = np.full(len(step.stations), np.nan), dict[int, datetime]()
        for end, found in _errors(step, steps, observed, time):
            for index in np.flatnonzero(np.isnan(errors) & np.isfinite(found)).tolist():
                errors[index], times[index] = found[index], end
        if not times:
            return None
        # What all stations have in common is weather or the model's own, and belongs on the grid.
        common = np.nansum(errors) / (len(times) + _STATIONS_FOR_HALF_TRUST)
        for index, end in times.items():
            bias = self.biases.setdefault(step.stations[index], StationBias())
            own = float(errors[index] - common)
            bias.learn(own, step.sector[index], end - (step.end - step.start), end)
        known, newest = sorted(times), max(times.values())
        left = np.array([fading((newest - times[index]) / HOUR) for index in known])
        unlearned = np.array([self.biases[step.stations[index]].variance for index in known])
        weather = (errors - self._bias(step))[known] * left
        places = _places(step, stations)[:, known]
        return Correction.fit(newest, step.best_method, places, weather, OWN_VARIANCE + unlearned)

    def _bias(self, step: StationStep) -> Array:
        pairs = zip(step.stations, step.sector, strict=True)
        return np.array([self.biases[s].value(at) if s in self.biases else 0 for s, at in pairs])


def _errors(
    like: StationStep, steps: Sequence[StationStep], observed: ObservedGusts, time: datetime
) -> Iterator[tuple[datetime, Array]]:
    """The errors of each window that ended in the last hour, the newest first.

    A window that lies across two steps is compared with their gusts, weighted by its overlap.
    """
    window = like.end - like.start
    near = (step for step in steps if time - HOUR - window < step.end < time + window)
    alike = [s for s in near if (s.end - s.start, s.best_method) == (window, like.best_method)]
    for end in reversed(observed.times(time - HOUR, time)):
        overlaps = [(step, 1 - abs(step.end - end) / window) for step in alike]
        overlaps = [(step, share) for step, share in overlaps if share > 0]
        if (covered := sum(share for _, share in overlaps)) > 0.99:
            parts = [share / covered * step.gust(like.stations) for step, share in overlaps]
            peak = observed.peak(like.stations, end - window, end)
            yield end, gust_error(peak, np.sum(parts, axis=0))


def _places(step: StationStep, stations: StationList) -> Array:
    places = np.array([*positions([stations[id] for id in step.stations]), step.land])
    return np.nan_to_num(places)  # A station may have left the list since the run came.
