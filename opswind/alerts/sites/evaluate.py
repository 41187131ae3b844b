"""Each site's own thresholds applied to one run, for thousands of sites at once."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import datetime
from functools import partial
from itertools import pairwise

import numpy as np

from opswind.alerts.areas.region_mask import Coverage
from opswind.alerts.forecast.conditions import (
    highest,
    least_probability,
    likely,
    long_and_near,
    timeline,
)
from opswind.alerts.forecast.lagged_ensemble import LaggedEnsemble
from opswind.alerts.forecast.lifecycle import Interval, reconcile
from opswind.alerts.hysteresis import HYSTERESIS_SHARE
from opswind.alerts.places import SiteRow
from opswind.alerts.sites.wind import SiteWind
from opswind.alerts.sites.work_windows import ABOVE, BELOW, UNKNOWN
from opswind.alerts.thresholds import LEVELS, reaches
from opswind.alerts.warning import WindWarning
from opswind.config.warnings import WarningSettings


class SiteEvaluation:
    """For sites with the same `variable`. Arrays are by step and site, or step, level and site."""

    def __init__(
        self,
        ensemble: LaggedEnsemble,
        sites: Sequence[SiteRow],
        settings: WarningSettings,
        missing_times: Collection[datetime],
        now: datetime,
        active: Mapping[str, Sequence[WindWarning]] | None = None,
    ) -> None:
        """Given the active warnings, probabilities too low to matter are not worked out."""
        self._sites, self._layout, self._now = sites, ensemble.product.layout, now
        self.forecast = SiteWind(ensemble, sites, settings.neighbourhood_km)
        self.steps = timeline(ensemble.steps, missing_times)
        thresholds = np.ascontiguousarray(
            np.array([site.thresholds for site in sites], np.float32).T
        )
        both = np.concatenate([thresholds, thresholds * np.float32(settings.release_fraction)])
        wanted, hours, leads = np.array(
            [(site.min_probability, site.min_hours, site.max_lead_hours) for site in sites], float
        ).T
        shape = len(self.steps), 3, len(sites)
        self.speed, self._peak = np.full((2, len(self.steps), len(sites)), np.nan, np.float32)
        self.probability = np.full(shape, np.nan, np.float32)
        exceeded, lowered = np.zeros((2, *shape), bool)
        least = 0.0 if active is None else float(least_probability(wanted).min())
        periods = {(w.onset, w.end) for own in (active or {}).values() for w in own}
        for index, (start, end, step) in enumerate(self.steps):
            if step:
                warned = any(onset < end and start < (until or end) for onset, until in periods)
                of_interest = least * HYSTERESIS_SHARE if warned else least
                found = self.forecast.probabilities(step, sites[0].variable, both, of_interest)
                self.speed[index], self._peak[index] = found.speed, found.strongest
                self.probability[index] = found.probability[:3]
                in_newest = reaches(found.speed, both)
                exceeded[index] = likely(found.probability[:3], in_newest[:3], wanted)
                lowered[index] = likely(
                    found.probability[3:], in_newest[3:], wanted, HYSTERESIS_SHARE
                )

        missing = np.isnan(self.speed)
        self._valid = ~missing & np.c_[[step.end not in missing_times for step in self.steps]]
        self._above = exceeded.any(axis=1) | reaches(self.speed, thresholds.min(axis=0))
        self._hysteresis = highest(exceeded | lowered)
        leads = np.where(np.isnan(leads), np.inf, leads)
        self.rank = highest(long_and_near(exceeded, missing, self.steps, hours, leads, now))
        # The newest run's own value, unless the level rests on other members.
        level = np.maximum(np.where(self.rank, self.rank, self._hysteresis), 1) - 1
        own = reaches(self.speed, np.take_along_axis(thresholds, level, axis=0))
        self._peak = np.nan_to_num(np.where(own | (self._hysteresis == 0), self.speed, self._peak))
        self._probability = np.nan_to_num(
            np.take_along_axis(self.probability, level[:, None], 1)[:, 0]
        )
        self._first = sum(step.end <= now for step in self.steps)

    @property
    def coverage(self) -> list[Coverage]:
        empty = np.asarray(np.isnan(self.speed).all(axis=0)).tolist()
        return [
            "no_data" if nothing and own in ("ok", "below_heights") else own
            for own, nothing in zip(self.forecast.coverage, empty, strict=True)
        ]

    @property
    def peaks(self) -> list[float | None]:
        """The highest that is still to come, in the newest run."""
        peaks = np.fmax.reduce(self.speed[self._first :], initial=-1).astype(float).round(2)
        return [None if peak < 0 else peak for peak in peaks.tolist()]

    @property
    def states(self) -> list[str]:
        """For each site, a letter a step; see `work_windows`."""
        codes = np.select([self._above, self._valid], [ord(ABOVE), ord(BELOW)], ord(UNKNOWN))
        text, size = codes.T.astype(np.uint8).tobytes().decode(), len(self.steps)
        return [text[start : start + size] for start in range(0, len(text), size)]

    def messages(self, active: Mapping[str, Sequence[WindWarning]]) -> Iterator[WindWarning]:
        """The messages that the run calls for, given the active warnings by site."""
        warned = np.array([site.id in active for site in self._sites])
        numbers = np.flatnonzero(warned | self.rank[self._first :].any(axis=0))
        each = self._intervals(numbers, warned[numbers])
        for number, intervals in zip(numbers.tolist(), each, strict=False):
            site = self._sites[number]
            own = [w for w in active.get(site.id, ()) if w.rule == site.rule]
            yield from reconcile(own, intervals, partial(self._draft, site), self._now)

    def _intervals(self, numbers: np.ndarray, warned: np.ndarray) -> Iterator[list[Interval]]:
        """Successive steps that say the same are joined, which leaves a few of sixty."""
        steps = self.steps[self._first :]
        if not steps or not numbers.size:
            return
        rank, lowered, valid, peak, probability = (
            values[self._first :, numbers].T.ravel()
            for values in (self.rank, self._hysteresis, self._valid, self._peak, self._probability)
        )
        names, method = self._methods(numbers)
        differs = np.zeros(rank.size, bool)
        differs[:: len(steps)] = True
        for values in (rank, lowered, valid, method):
            differs[1:] |= values[1:] != values[:-1]
        firsts = np.flatnonzero(differs)
        sizes = np.diff(firsts, append=differs.size)
        peaks = np.maximum.reduceat(peak, firsts)
        at_peak = np.flatnonzero(peak == np.repeat(peaks, sizes))
        columns = (
            firsts % len(steps),
            sizes,
            *(values[firsts] for values in (rank, lowered, valid, method)),
            peaks,
            np.maximum.reduceat(probability, firsts),
            at_peak[np.searchsorted(at_peak, firsts)] % len(steps),
        )
        starts, ends = [step.start for step in steps], [step.end for step in steps]
        # Calm steps matter only to an active warning.
        owner = firsts // len(steps)
        needed = warned[owner] | (rank[firsts] > 0)
        rows = list(zip(*(column[needed].tolist() for column in columns), strict=True))
        bounds = np.searchsorted(owner[needed], np.arange(numbers.size + 1)).tolist()
        # Loose files may bring the late steps of a run before the early ones.
        since = self._layout.reference_time
        gap = [Interval(since, starts[0])] if self.steps[0].start > max(since, self._now) else []
        for begin, end in pairwise(bounds):
            yield gap + [
                Interval(starts[i], ends[i + n - 1], r, h, top, names[m], ok, p, ends[when])
                for i, n, r, h, ok, m, top, p, when in rows[begin:end]
            ]

    def _methods(self, numbers: np.ndarray) -> tuple[list[str], np.ndarray]:
        gust, heights = self._sites[0].variable == "gust", self._layout.axes["height"]
        table = [
            [step.method(height) if step and gust else "model" for height in heights]
            for _, _, step in self.steps[self._first :]
        ]
        names, codes = np.unique(table, return_inverse=True)
        by_step = codes.reshape(len(table), -1).astype(np.int8)
        return names.tolist(), by_step[:, self.forecast.level_used[numbers]].T.ravel()

    def _draft(self, site: SiteRow, episode: Sequence[Interval]) -> WindWarning:
        top = max(interval.rank for interval in episode)
        worst = max(episode, key=lambda interval: interval.peak)
        return WindWarning(
            kind="site",
            basis="forecast",
            subject=site.id,
            name=site.name,
            rule=site.rule,
            variable=site.variable,
            height=site.height,
            level=LEVELS[top],
            threshold=site.thresholds[top - 1],
            onset=episode[0].start,
            end=episode[-1].end,
            peak=round(worst.peak, 2),
            peak_time=worst.peak_time or worst.end,
            method=worst.method,
            latitude=site.latitude,
            longitude=site.longitude,
            source=self._layout.source,
            reference_time=self._layout.reference_time,
            probability=round(max(o.probability for o in episode if o.rank == top), 2),
        )
