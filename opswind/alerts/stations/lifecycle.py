"""The life cycle of a station's warning under one rule.

A level is raised by a single record. It is lowered only after the wind has been *measured*
well below it for the holding time, so neither a lull nor a silent station is an all-clear,
and neither is a sensor that quality control has flagged.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Annotated

from pydantic import Field

from opswind.alerts.hysteresis import CalmTime
from opswind.alerts.thresholds import LEVELS, Thresholds, rank, reaches, used_ranks
from opswind.alerts.warning import MATERIAL_PEAK_CHANGE, Reason, WindWarning
from opswind.config.warnings import WarningSettings
from opswind.products.extremes.return_periods import Rarity

MEASURED, SUSPECT = "measured", "doubted"
LONGEST_SILENCE = timedelta(hours=24)
"""After so long without a valid record a warning ends, and the station's level is unknown."""

_SUSPECT_SECONDS_WORTH_TELLING = 1200  # A single suspect 10-minute record is not worth a message.


@dataclass(frozen=True)
class Reading:
    time: datetime
    """The end of the record's interval."""
    interval: int
    speed: float
    thresholds: Thresholds
    valid: bool = True
    """False if quality control flagged it: then it raises only the lowest level."""
    rarity: Rarity | None = None

    @property
    def method(self) -> str:
        return MEASURED if self.valid else SUSPECT

    @property
    def rank(self) -> int:
        reached = [
            i for i, threshold in enumerate(self.thresholds, 1) if reaches(self.speed, threshold)
        ]
        return max((i for i in reached if self.valid or i == reached[0]), default=0)


@dataclass(frozen=True)
class Track(CalmTime):
    """What is remembered of one station under one rule."""

    warning: WindWarning | None = None
    latest: datetime | None = None
    announced_peak: float = 0.0
    unannounced: WindWarning | None = None
    """The warning with a higher peak that is not yet worth a message."""
    cleared: datetime | None = None
    """When the last warning ended. A record from before then starts no new one."""
    suspect_seconds: Annotated[int, Field(alias="doubted")] = 0
    """Seconds of suspect records since the last valid one."""


Draft = Callable[[Reading], WindWarning]
"""Describes the warning that a reading would start."""


def observe(
    track: Track, reading: Reading, draft: Draft, settings: WarningSettings
) -> tuple[Track, WindWarning | None]:
    """The track after a reading, and the message to send, if any."""
    if math.isnan(reading.speed):
        return track, None
    newest = track.latest is None or reading.time > track.latest
    if newest and track.warning is None and not reaches(reading.speed, min(reading.thresholds)):
        return Track(latest=reading.time, cleared=track.cleared), None  # Nearly every record.
    if track.latest and not newest:
        too_late = track.latest - reading.time > timedelta(minutes=settings.max_age_minutes)
        if too_late or (track.cleared and reading.time <= track.cleared):
            return track, None
    track = _counted(track, reading, newest, settings)
    if newest:
        suspect_seconds = 0 if reading.valid else track.suspect_seconds + reading.interval
        track = replace(track, latest=reading.time, suspect_seconds=suspect_seconds)
    if track.warning is None:
        return _announce(track, draft(reading).issued()) if reading.rank else (track, None)

    warning = track.unannounced or track.warning
    # The peak of a warning that a suspect record raised gives way to the first valid one.
    confirmed = reading.valid and reading.rank > 0 and warning.method == SUSPECT
    if confirmed or (reading.valid and reading.speed > warning.peak):
        peak = {"peak": reading.speed, "peak_time": reading.time, "method": MEASURED}
        warning = warning.model_copy(update=peak | {"rarity": reading.rarity})
    level = max(reading.rank, track.kept_rank(rank(warning.level), reading.thresholds, settings))
    if level == 0:
        return _end(track, warning.ended("subsided", end=track.latest, stale=False))

    blind = track.suspect_seconds >= _SUSPECT_SECONDS_WORTH_TELLING
    stale = blind or (warning.stale and not (newest and reading.valid))
    reason: Reason
    if level != rank(warning.level):
        reason = "level"
    elif confirmed or warning.peak >= track.announced_peak + MATERIAL_PEAK_CHANGE:
        reason = "peak"
    elif stale != warning.stale:
        reason = "no_data" if stale else "data_resumed"
    else:
        return replace(track, unannounced=None if warning is track.warning else warning), None
    threshold = reading.thresholds[level - 1]
    message = warning.updated(reason, level=LEVELS[level], threshold=threshold, stale=stale)
    return _announce(track, message)


def notice_silence(
    track: Track, now: datetime, settings: WarningSettings
) -> tuple[Track, WindWarning | None]:
    """Say once that a warned station has stopped reporting, and end its warning a day later."""
    if (warning := track.unannounced or track.warning) is None or track.latest is None:
        return track, None
    # A warning that suspect records have raised lasts for as long as they come.
    suspect = timedelta(seconds=0 if warning.method == SUSPECT else track.suspect_seconds)
    if now - track.latest + suspect > LONGEST_SILENCE:
        return _end(track, warning.ended("no_data", end=now, stale=True))
    if warning.stale or now - track.latest <= timedelta(minutes=settings.max_age_minutes + 10):
        return track, None
    return _announce(track, warning.updated("no_data", stale=True))


def under_thresholds(
    track: Track, thresholds: Thresholds, now: datetime
) -> tuple[Track, WindWarning | None]:
    """If the rule no longer has the warning's level: the next lower that it has, or the end."""
    if (warning := track.unannounced or track.warning) is None:
        return track, None
    level = max((own for own in used_ranks(thresholds) if own <= rank(warning.level)), default=0)
    if level == rank(warning.level):
        return track, None
    if level == 0:
        return _end(track, warning.ended("rule_removed", end=now))
    lower = warning.updated("level", level=LEVELS[level], threshold=thresholds[level - 1])
    return _announce(track, lower)


def _end(track: Track, ended: WindWarning) -> tuple[Track, WindWarning]:
    return Track(latest=track.latest, cleared=track.latest), ended


def _announce(track: Track, warning: WindWarning) -> tuple[Track, WindWarning]:
    return replace(track, warning=warning, unannounced=None, announced_peak=warning.peak), warning


def _counted(track: Track, reading: Reading, newest: bool, settings: WarningSettings) -> Track:
    if track.warning is None:
        return track
    # Feeds may overlap, such as hourly and 10-minute records: count no time twice.
    elapsed = (reading.time - track.latest).total_seconds() if track.latest else math.inf
    seen = int(min(reading.interval, elapsed)) if newest and reading.valid else 0

    return track.counted(reading.speed, seen, reading.thresholds, settings)
