"""A site's thresholds held against its own anemometer, as measured.

One reading raises a level. It is lowered once the wind has been measured below it for the site's
holding time, so a silent or a frozen sensor lowers nothing.
"""

import math
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

from opswind.alerts.outlook import Interval, Outlook
from opswind.alerts.places import SiteRow
from opswind.alerts.stations.lifecycle import LONGEST_SILENCE, MEASURED
from opswind.alerts.thresholds import LEVELS, rank, reaches, used_ranks
from opswind.alerts.warning import MATERIAL_PEAK_CHANGE, Reason, WindWarning
from opswind.physics.sites import crosswind_share
from opswind.products.gusts.evidence import Grade
from opswind.products.sensors.running import Reading

_LEAST_MAX_AGE, _LONGEST_DELAY = 60, 1200  # s
_MOMENT = timedelta(minutes=1)


@dataclass
class Watch:
    """What is remembered of one site. Times are in seconds since 1970."""

    warning: WindWarning | None = None
    calm: list[float] = field(default_factory=lambda: [0.0] * 3)
    """Seconds measured below each threshold, since it was last reached."""
    peak: tuple[float, float] = 0.0, 0.0
    """Of the warning, announced or not, and its time."""
    by_gust: bool = False
    """Whether the warning rests on more than a mean wind."""
    lowered: float = 0.0
    """When a level was last lowered. No reading from before then raises it again."""
    value: float | None = None
    heard: float = 0.0
    """The time of `value`, the newest reading that could show a calm."""
    highest: dict[int, float] = field(default_factory=dict)
    """Of `value`, in each of the last ten minutes."""
    followed: float = 0.0
    """The time of the newest reading that could raise or end the warning."""
    max_age: float = _LEAST_MAX_AGE

    def is_silent(self, now: datetime) -> bool:
        return not self.heard or now.timestamp() - self.heard > self.max_age

    def observe(
        self, site: SiteRow, reading: Reading, step: float | None, now: float
    ) -> WindWarning | None:
        """Returns the message to send, if any."""
        value, whole = _value(site, reading)
        if value is None or reading.behind > 60 * site.hold_minutes or reading.time <= self.lowered:
            return None
        # A mean below the threshold says little of the gust, but may end what a mean has raised.
        may_lower = (whole or not self.by_gust) and not reading.stuck
        if not reading.stuck and not reading.behind:
            usual = min(3 * step, step + _LONGEST_DELAY) if step else 2 * _LEAST_MAX_AGE
            self.max_age = site.max_age_seconds or max(usual, _LEAST_MAX_AGE)
            if may_lower or not self.warning:
                self.followed = min(reading.time, now)
            if whole:
                self._hear(value, min(reading.time, now))
        if self.warning is None and not _reaches(value, min(site.thresholds)):
            return None  # Nearly every reading.
        reached = 0
        for index, threshold in enumerate(site.thresholds):
            if _reaches(value, threshold):
                held = self.warning and index < rank(self.warning.level)
                self.calm[index] = min(self.calm[index] if held else math.inf, reading.behind)
                reached = index + 1
            elif may_lower:
                self.calm[index] += reading.seconds
        if self.warning is None:
            self.peak, self.by_gust = (value, reading.time), whole
            return self._announce(self._draft(site, reached, reading).issued())
        self.peak = max(self.peak, (value, reading.time), key=lambda own: own[0])
        self.by_gust |= whole and reached > 0
        return self._follow(self.warning, site, reached, reading, now)

    def notice_silence(self, now: datetime) -> WindWarning | None:
        """Say once that the sensor is silent, and end its warning a day later."""
        silence = now.timestamp() - max(self.followed, self.peak[1])
        if self.warning and silence > LONGEST_SILENCE.total_seconds():
            return self._announce(self.warning.ended("no_data", end=now, stale=True))
        if self.warning and not self.warning.stale and silence > self.max_age:
            return self._announce(self.warning.updated("no_data", stale=True))
        return None

    def follow_site(self, site: SiteRow | None, now: datetime) -> WindWarning | None:
        """If the site no longer has the warning's level: the next lower that it has, or the end."""
        if (warning := self.warning) is None:
            return None
        ranks = used_ranks(site.thresholds) if site and site.rule == warning.rule else []
        level = max((own for own in ranks if own <= rank(warning.level)), default=0)
        if not site or not level:
            return self._announce(warning.ended("rule_removed", end=now))
        changes = {"level": LEVELS[level], "threshold": site.thresholds[level - 1]}
        same = all(getattr(warning, name) == value for name, value in changes.items())
        return None if same else self._announce(warning.updated("level", **changes))

    def outlook(self, site: SiteRow, now: datetime) -> Outlook:
        """A level holds at least until its holding time can have passed."""
        if self.warning is None:
            until = _time(self.heard + self.max_age) + timedelta(microseconds=1)
            calm = [Interval(now, until, covered=True, grade=Grade.measured)]
            return Outlook.of(now, [] if self.is_silent(now) else calm)
        intervals, start = [], now
        for level in reversed(used_ranks(site.thresholds[: rank(self.warning.level)])):
            rest = timedelta(seconds=60 * site.hold_minutes - self.calm[level - 1])
            end = now + max(rest, _MOMENT)
            if self.warning.stale:
                end = max(end, _time(max(self.followed, self.peak[1])) + LONGEST_SILENCE)
            if end > start:
                intervals.append(Interval(start, end, level, above=True, grade=Grade.measured))
                start = end
        return Outlook.of(now, intervals)

    def _hear(self, value: float, time: float) -> None:
        self.value, self.heard, minute = value, time, math.ceil(time / 60)
        self.highest = {at: own for at, own in self.highest.items() if at > minute - 10}
        self.highest[minute] = max(self.highest.get(minute, 0), value)

    def _follow(
        self, warning: WindWarning, site: SiteRow, reached: int, reading: Reading, now: float
    ) -> WindWarning | None:
        before, hold = rank(warning.level), max(60 * site.hold_minutes, 1e-3)
        kept = (own for own in used_ranks(site.thresholds[:before]) if self.calm[own - 1] < hold)
        level = max(reached, *kept, 0)
        changes = {"peak": self.peak[0], "peak_time": _time(self.peak[1])}
        stale = warning.stale and now - self.followed > self.max_age
        if level < before:
            self.lowered = min(reading.time, now)
        reason: Reason
        if not level:
            end = _time(reading.time)
            return self._announce(warning.ended("subsided", end=end, stale=False, **changes))
        if level != before:
            reason = "level"
        elif self.peak[0] >= warning.peak + MATERIAL_PEAK_CHANGE:
            reason = "peak"
        elif stale != warning.stale:
            reason = "data_resumed"
        else:
            return None
        changes |= {"level": LEVELS[level], "threshold": site.thresholds[level - 1], "stale": stale}
        return self._announce(warning.updated(reason, **changes))

    def _announce(self, message: WindWarning) -> WindWarning:
        self.warning = None if message.status == "ended" else message
        return message

    def _draft(self, site: SiteRow, level: int, reading: Reading) -> WindWarning:
        return WindWarning(
            **site.warning_fields,
            basis="observation",
            level=LEVELS[level],
            threshold=site.thresholds[level - 1],
            onset=_time(reading.time),
            peak=self.peak[0],
            peak_time=_time(reading.time),
            method=MEASURED,
        )


def _value(site: SiteRow, reading: Reading) -> tuple[float | None, bool]:
    """What the thresholds hold for, and whether it is that and not just a lower bound."""
    own = reading.gust if site.variable == "gust" else reading.mean
    bounded = own is None and site.variable == "gust" and not reading.behind
    value = reading.speed if bounded else own
    if value is not None and site.bearing is not None and reading.directions:
        value = round(value * float(crosswind_share(*reading.directions, site.bearing)), 2)
    return value, own is not None


def reached_rank(site: SiteRow, value: float) -> int:
    each = enumerate(site.thresholds, 1)
    return max((level for level, threshold in each if _reaches(value, threshold)), default=0)


def _reaches(value: float, threshold: float) -> bool:
    """Readings are in hundredths, and one of 70 km/h must reach a threshold of 70 km/h."""
    return bool(reaches(value, round(threshold, 2)))


def _time(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)
