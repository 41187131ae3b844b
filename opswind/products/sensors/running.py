"""The 3-second gust and the 10-minute mean, sample by sample."""

from dataclasses import dataclass, field
from statistics import median_low
from typing import NamedTuple

from opswind.products.quality_control.checks import HIGHEST_GUST, HIGHEST_SPEED
from opswind.readers.stations.samples import Sample

GUST_SECONDS, MEAN_SECONDS = 3, 600
SLOWEST_FOR_GUSTS = 3.3
"""Seconds between samples, with some jitter."""
_STUCK_SECONDS, _CLOCK_ERROR = 3600, 30
_EARLIEST = 946_684_800  # The year 2000. A logger that has lost its clock starts before that.
_HIGHEST = {"wind_speed": HIGHEST_SPEED, "gust": HIGHEST_GUST, "wind_from_direction": 360}


class Reading(NamedTuple):
    """What one sample shows, given those before it."""

    time: float
    speed: float | None
    """The sample's own."""
    gust: float | None
    mean: float | None
    directions: tuple[float, float] | None
    """At the start and the end of the gust."""
    seconds: float = 0.0
    """How much time it vouches for. None of a silence counts."""
    behind: float = 0.0
    """Seconds by which it is older than the newest."""
    stuck: bool = False


def fault_of(sample: Sample, horizon: float) -> str | None:
    """Only what cannot be is refused. A sudden jump is how a squall begins."""
    if not _EARLIEST < sample.time <= horizon:
        return "time lies in the future" if sample.time > horizon else "time lies before 2000"
    for name, highest in _HIGHEST.items():
        if not 0 <= (getattr(sample, name) or 0) <= highest:
            return f"{name} is not between 0 and {highest:g}"
    return None if sample.has_wind else "holds no wind"


@dataclass
class RunningWind:
    recent: list[Sample] = field(default_factory=list)
    """Those that the newest gust is made of."""
    late: list[Sample] = field(default_factory=list)
    """The same, for samples that fill an earlier gap."""
    gaps: list[float] = field(default_factory=list)
    minutes: dict[int, tuple[float, float]] = field(default_factory=dict)
    """The wind run in m, and the seconds that it covers."""
    changed: float = 0.0
    """When the speeds last differed from those before."""

    @property
    def step(self) -> float | None:
        """The usual seconds between samples."""
        return median_low(self.gaps) if self.gaps else None

    def add(self, sample: Sample, now: float | None) -> Reading | None:
        """None for a repeat of the newest, and for a direction with no speed."""
        last = self.recent[-1] if self.recent else None
        if last and now and abs(sample.time - now) < _CLOCK_ERROR < last.time - sample.time:
            self.recent, last = [], None  # Its clock ran ahead, and is right again.
        if sample.wind_speed is None and sample.gust is None:
            return None
        if last and sample.time <= last.time:
            return None if sample[:5] == last[:5] else self._add_late(sample, last.time)
        gap = sample.time - last.time if last else 0.0
        usual = sample.interval or 1.5 * (self.step or MEAN_SECONDS / 1.5)
        if own := sample.interval or gap:
            self.gaps = [*self.gaps[-4:], own]
        if not last or (sample.wind_speed, sample.gust) != (last.wind_speed, last.gust):
            self.changed = sample.time
        self.recent, seconds = _window(self.recent, sample), min(gap, usual)
        gust, mean = self._gust(self.recent), self._mean(sample, seconds)
        stuck = sample.time - self.changed >= max(_STUCK_SECONDS, 6 * (self.step or 0))
        directions = _directions(self.recent)
        return Reading(sample.time, sample.wind_speed, gust, mean, directions, seconds, 0, stuck)

    def _add_late(self, sample: Sample, newest: float) -> Reading:
        """A repeat must show no more than it did the first time, so its gust needs all 3 s."""
        self.late = _window([own for own in self.late if own.time < sample.time], sample)
        step = self.step or 0
        whole = sample.time - self.late[0].time + 1.1 * step >= GUST_SECONDS
        gust = self._gust(self.late) if whole else sample.gust
        mean = sample.wind_speed if step >= MEAN_SECONDS else None
        directions, behind = _directions(self.late), newest - sample.time
        return Reading(sample.time, sample.wind_speed, gust, mean, directions, 0, behind)

    def _gust(self, window: list[Sample]) -> float | None:
        """Each speed holds since the sample before it."""
        newest = window[-1]
        if newest.wind_speed is None or (self.step or MEAN_SECONDS) > SLOWEST_FOR_GUSTS:
            return newest.gust
        run, start = 0.0, max(newest.time - GUST_SECONDS, window[0].time - (self.step or 0))
        reached = start
        for sample in window:
            speed = newest.wind_speed if sample.wind_speed is None else sample.wind_speed
            run, reached = run + speed * (sample.time - reached), sample.time
        return max(round(run / (reached - start), 2), newest.gust or 0)

    def _mean(self, sample: Sample, seconds: float) -> float | None:
        if sample.wind_speed is None:
            return None
        minute, seconds = int(-(-sample.time // 60)), seconds or 1.0
        self.minutes = {at: own for at, own in self.minutes.items() if at > minute - 10}
        run, covered = self.minutes.get(minute, (0, 0))
        self.minutes[minute] = run + sample.wind_speed * seconds, covered + seconds
        run, covered = map(sum, zip(*self.minutes.values(), strict=True))
        return round(run / covered, 2)


def _window(before: list[Sample], sample: Sample) -> list[Sample]:
    """At most 64, whatever the rate."""
    return [*(own for own in before[-63:] if own.time > sample.time - GUST_SECONDS), sample]


def _directions(window: list[Sample]) -> tuple[float, float] | None:
    known = [own.wind_from_direction for own in window if own.wind_from_direction is not None]
    return (known[0], known[-1]) if known else None
