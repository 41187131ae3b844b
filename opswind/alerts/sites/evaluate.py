"""Each site's own thresholds applied to one run, for thousands of sites at once."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from opswind.alerts.areas.region_mask import Coverage
from opswind.alerts.forecast import states
from opswind.alerts.forecast.conditions import highest, likely, long_and_near
from opswind.alerts.forecast.lagged_ensemble import LaggedEnsemble
from opswind.alerts.forecast.lifecycle import described, reconcile
from opswind.alerts.forecast.timeline import Gaps, Timeline
from opswind.alerts.hysteresis import HYSTERESIS_SHARE, lowered
from opswind.alerts.outlook import Interval, Outlook
from opswind.alerts.places import SiteRow
from opswind.alerts.sites.digest import ForecastAxis, digests
from opswind.alerts.sites.wind import SiteWind
from opswind.alerts.thresholds import reaches, used_ranks
from opswind.alerts.warning import WindWarning
from opswind.config.warnings import WarningSettings
from opswind.physics.distribution import Distribution
from opswind.products.gusts.evidence import Grade, grade, stand_ins

Active = Mapping[str, Sequence[WindWarning]]
"""By site."""

_GRADES = {int(own): own for own in Grade}


class _ByStep:
    """Arrays by step and site, or by step, level and site. The last row is for `NO_STEP`."""

    def __init__(self, steps: int, sites: int) -> None:
        self.speed, self.strongest = np.full((2, steps + 1, sites), np.nan, np.float32)
        self.median, self.deviation = np.full((2, steps + 1, sites), np.nan, np.float32)
        self.probability = np.full((steps + 1, 3, sites), np.nan, np.float32)
        self.exceeded, self.lowered = np.zeros((2, steps + 1, 3, sites), bool)
        self.valid = np.zeros((steps + 1, sites), bool)
        self.grade = np.full((steps + 1, sites), Grade.model, np.int8)


class SiteEvaluation:
    """For sites with the same `variable`. Its own arrays are by interval and site."""

    def __init__(
        self,
        ensemble: LaggedEnsemble,
        sites: Sequence[SiteRow],
        settings: WarningSettings,
        gaps: Gaps,
        now: datetime,
    ) -> None:
        self._sites, self._ensemble, self._steps, self._now = sites, ensemble, ensemble.steps, now
        self._layout, self._variable = ensemble.product.layout, sites[0].variable
        self.forecast = SiteWind(ensemble, sites, settings.neighbourhood_km)
        timeline = Timeline(ensemble.steps, gaps)
        self.edges = timeline.edges
        thresholds = np.ascontiguousarray(np.array([s.thresholds for s in sites], np.float32).T)
        wanted, hours, leads = np.array(
            [(site.min_probability, site.min_hours, site.max_lead_hours) for site in sites], float
        ).T
        self.by_step = steps = self._by_step(thresholds, wanted, settings, gaps)

        spans = [timeline.spans(self._variable, height) for height in self._layout.axes["height"]]
        alike = all(np.array_equal(own, spans[0]) for own in spans)
        used = [0] if alike else self.forecast.level_used
        first, last, whole = (np.transpose(own)[:, used] for own in zip(*spans, strict=True))

        def both(values: Any) -> tuple[Any, Any]:
            if alike:
                return values[first[:, 0]], values[last[:, 0]]
            shape = (len(first), 1, -1) if values.ndim == 3 else first.shape
            one, other = (
                np.take_along_axis(values, own.reshape(shape), 0) for own in (first, last)
            )
            return one, other

        exceeded = np.logical_or(*both(steps.exceeded))
        self._speed = np.fmax(*(speeds := both(steps.speed)))
        self._peak_step = np.where(speeds[1] == self._speed, last, first)
        self._covered = whole & np.logical_and(*both(steps.valid))
        self._grade = np.minimum(*both(steps.grade))
        self._above = exceeded.any(axis=1) | reaches(self._speed, thresholds.min(axis=0))
        self._hysteresis = highest(exceeded | np.logical_or(*both(steps.lowered)))
        leads = np.where(np.isnan(leads), np.inf, leads)
        reached, self.due = long_and_near(exceeded, ~self._covered, self.edges, hours, leads, now)
        self._rank = highest(reached)

        # The newest run's own value, unless the level rests on other members.
        level = np.maximum(np.where(self._rank, self._rank, self._hysteresis), 1) - 1
        own = reaches(self._speed, np.take_along_axis(thresholds, level, axis=0))
        strongest = np.fmax(*both(steps.strongest))
        self._peak = np.nan_to_num(np.where(own | (self._hysteresis == 0), self._speed, strongest))
        probability = np.take_along_axis(np.fmax(*both(steps.probability)), level[:, None], 1)
        self._probability = np.nan_to_num(probability[:, 0])
        self._first = sum(end <= now for end in self.edges[1:])

    @property
    def coverage(self) -> list[Coverage]:
        return [
            "no_data" if nothing and own in ("ok", "below_heights") else own
            for own, nothing in zip(self.forecast.coverage, self._unseen.tolist(), strict=True)
        ]

    @property
    def peaks(self) -> list[float | None]:
        """The highest that is still to come, in the newest run."""
        peaks = np.fmax.reduce(self._speed[self._first :], initial=-1).astype(float).round(2)
        return [None if peak < 0 else peak for peak in peaks.tolist()]

    @property
    def speeds(self) -> np.ndarray:
        """Of the newest run, by interval and site. Missing where it is unknown."""
        return np.where(self._covered, self._speed, np.nan)

    @property
    def states(self) -> list[str]:
        return states.encode(self._covered, self._above)

    def digests(self) -> tuple[ForecastAxis, np.ndarray]:
        """For the history."""
        axis = ForecastAxis(
            source=self._layout.source,
            reference_time=self._layout.reference_time,
            issued=self._now,
            starts=[step.start for step in self._steps],
            times=[step.time for step in self._steps],
            edges=self.edges,
        )
        own = self.by_step
        spread = Distribution(own.median[:-1], own.deviation[:-1])
        rank, covered = np.broadcast_arrays(self._rank, self._covered)
        return axis, digests(own.speed[:-1], spread, own.probability[:-1], rank, covered)

    def messages(self, active: Active, *, may_lower: bool = True) -> Iterator[WindWarning]:
        """What the run calls for, given the active warnings."""
        warned = np.array([site.id in active for site in self._sites])
        numbers = np.flatnonzero(warned | self._rank[self._first :].any(axis=0))
        for number, outlook in zip(numbers.tolist(), self.outlooks(numbers), strict=True):
            site = self._sites[number]
            own = [warning for warning in active.get(site.id, ()) if warning.rule == site.rule]
            yield from reconcile(own, outlook, partial(self._draft, site), may_lower=may_lower)

    def outlooks(self, numbers: np.ndarray, since: datetime | None = None) -> Iterator[Outlook]:
        """Successive intervals that say the same are joined, which leaves a few of sixty."""
        now, first = (since, 0) if since else (self._now, self._first)
        edges = self.edges[first:]
        if (count := len(edges) - 1) < 1 or not numbers.size:
            yield from (Outlook.of(now, []) for _ in numbers)
            return
        kinds = self._rank, self._covered, self._above, self._hysteresis, self._grade
        *said, peak, probability, step = (
            values[first:, numbers].T.ravel()
            for values in (*kinds, self._peak, self._probability, self._peak_step)
        )
        differs = np.zeros(peak.size, bool)
        differs[::count] = True
        for values in said:
            differs[1:] |= values[1:] != values[:-1]
        firsts = np.flatnonzero(differs)
        sizes, peaks = np.diff(firsts, append=differs.size), np.maximum.reduceat(peak, firsts)
        at_peak = np.flatnonzero(peak == np.repeat(peaks, sizes))
        columns = (
            *(firsts % count, sizes, *(values[firsts] for values in said)),
            *(peaks, step[at_peak[np.searchsorted(at_peak, firsts)]]),
            self.forecast.level_used[numbers][firsts // count],
            np.maximum.reduceat(probability, firsts),
        )
        times, methods = [step.time for step in self._steps], self._methods()
        intervals = [
            Interval(
                edges[i], edges[i + n], r, c, a, h, _GRADES[g], top, times[s], methods[s][z], p
            )
            for i, n, r, c, a, h, g, top, s, z, p in zip(
                *(own.tolist() for own in columns), strict=True
            )
        ]
        bounds = np.searchsorted(firsts // count, np.arange(numbers.size + 1)).tolist()
        yield from (Outlook.of(now, intervals[a:b]) for a, b in pairwise(bounds))

    def _by_step(
        self, thresholds: Any, wanted: Any, settings: WarningSettings, gaps: Gaps
    ) -> _ByStep:
        variable, out = self._variable, _ByStep(len(self._steps), len(self._sites))
        low, self._unseen = lowered(thresholds, settings), np.ones(len(self._sites), bool)
        for index, step in enumerate(self._steps):
            (speed, found), out.strongest[index] = self.forecast.predict(step, variable)
            out.speed[index], out.probability[index] = speed, found.probability(thresholds)
            out.median[index], out.deviation[index] = found.median, found.deviation
            out.exceeded[index] = likely(out.probability[index], reaches(speed, thresholds), wanted)
            out.lowered[index] = likely(
                found.probability(low), reaches(speed, low), wanted * HYSTERESIS_SHARE
            )
            grades = [grade(step, variable, height) for height in self._layout.axes["height"]]
            out.grade[index], known = np.take(grades, self.forecast.level_used), ~np.isnan(speed)
            if variable == "gust" and (filled := stand_ins(step)) is not None:
                out.grade[index, weak := self.forecast.touches(filled)] = Grade.fallback
                known &= ~weak
            self._unseen &= ~known
            out.valid[index] = known & (not gaps.spoils(step, variable))
        return out

    def _methods(self) -> list[list[str]]:
        method, heights = self._ensemble.method, self._layout.axes["height"]
        return [[method(step, self._variable, z) for z in heights] for step in self._steps]

    def _draft(self, site: SiteRow, episode: Sequence[Interval]) -> WindWarning:
        return WindWarning(
            **described(episode, used_ranks(site.thresholds)),
            **site.warning_fields,
            threshold=site.thresholds[max(interval.rank for interval in episode) - 1],
            source=self._layout.source,
            reference_time=self._layout.reference_time,
        )
