"""What the inputs so far allow and demand, worked out hour by hour. It imports nothing of opswind.

Hour `h` is the time from h to h + 1 o'clock. Each kind of weather has the same rank at all places.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple


class Weather(NamedTuple):
    rank: int
    wind: float
    gust: float

    def __repr__(self):
        return f"{self.gust} m/s"


CALM, BREEZY = Weather(0, 6, 9), Weather(0, 12.5, 18)
STORMS = [Weather(1, 15, 22), Weather(2, 18, 28), Weather(3, 23, 35)]
FLAWS = ["absent", "masked", "gustless", "zero", "absurd"]


class Step(NamedTuple):
    weather: Weather
    flaw: str | None = None


@dataclass(frozen=True)
class Run:
    source: str
    start: int
    steps: dict[int, Step]
    """By time, without those that are absent."""

    @property
    def has_gust(self):
        return any(own.flaw != "gustless" for time, own in self.steps.items() if time > self.start)


class Oracle:
    def __init__(self):
        self.runs, self.newest, self._owes_gust = [], {}, {}
        self.never_had_the_west = {}

    def receive(self, run):
        same = [own for own in self.runs if (own.source, own.start) == (run.source, run.start)]
        run = Run(run.source, run.start, (same[-1].steps if same else {}) | run.steps)
        self.runs.append(run)
        if run.source in self.newest and run.start < self.newest[run.source].start:
            return
        self.newest[run.source] = run
        so_far = [own for own in self.runs if own.source == run.source]
        self._owes_gust[run.source] = any(own.has_gust for own in so_far)
        self.never_had_the_west[run.source] = all(
            step.flaw == "masked" for own in so_far for step in own.steps.values()
        )

    def known_rank(self, source, variable, hour):
        """What valid values say of all of this hour. None if they do not cover it."""
        steps = self._telling(source, variable, hour)
        ranks = [self._rank(source, variable, time, estimates=True) for time in steps]
        return max(ranks) if ranks and None not in ranks else None

    def least_rank(self, source, variable, hour):
        """What must be warned of: the model's own value, for a moment or for the hour."""
        times = (hour, hour + 1) if _is_instant(source, variable) else (hour + 1,)
        inside = source in self.newest and self.newest[source].start <= hour
        if not inside or hour >= max(self.newest[source].steps):
            return 0
        return max(self._rank(source, variable, time, estimates=False) or 0 for time in times)

    def may_be_calm(self, variable, hour, sources=None):
        known = (self.known_rank(source, variable, hour) for source in sources or self.newest)
        return 0 in known and not any(self.least_rank(s, variable, hour) for s in self.newest)

    def must_be_calm(self, hour):
        """A source has a flawless run for it, and no run has ever had any wind to speak of."""
        quiet = all(step.weather == CALM for run in self.runs for step in run.steps.values())
        return quiet and any(
            {hour, hour + 1} <= run.steps.keys()
            and sorted(run.steps) == list(range(run.start, max(run.steps) + 1))
            and not any(step.flaw for step in run.steps.values())
            for run in self.newest.values()
        )

    def _telling(self, source, variable, hour):
        """The times of the steps that an hour rests on."""
        if source not in self.newest:
            return []
        run = self.newest[source]
        times = sorted(run.steps)
        if not _is_instant(source, variable) and hour + 1 in times and hour >= run.start:
            if run.steps[hour + 1].flaw != "gustless":
                return [hour + 1]
        elif not _is_instant(source, variable) and self._owes_gust[source]:
            return []
        if run.start <= hour == times[0] - 1:
            return [times[0]]
        gaps = [after - before for before, after in pairwise(times)]
        for number, (before, after) in enumerate(pairwise(times)):
            # Models thin their steps out with time, and never in again.
            if before <= hour < after and gaps[number] <= min(gaps[number:]):
                return [before, after]
        return []

    def _rank(self, source, variable, time, *, estimates):
        run = self.newest[source]
        step = run.steps.get(time)
        if step is None or step.flaw == "masked":
            return None
        if variable == "wind_speed" or (step.flaw is None and time > run.start):
            return step.weather.rank
        if not estimates or (self._owes_gust[source] and time > run.start):
            return None
        return 1 if step.weather.wind >= 18 else 0  # An estimate may fall short of the truth.


def _is_instant(source, variable):
    return variable == "wind_speed" or source == "instant"
