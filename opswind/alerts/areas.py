"""Where on the grid a forecast exceeds a rule."""

from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from opswind.alerts.coast import coast_and_sea
from opswind.alerts.expected import Outlook
from opswind.alerts.levels import LEVELS, Thresholds, ranks, thresholds
from opswind.alerts.shapes import outline
from opswind.alerts.warning import Area, WindWarning
from opswind.config.warnings import Rule, WarningSettings
from opswind.physics.arrays import Array
from opswind.products.reading import Frame

_HOUR = timedelta(hours=1)
_MOST_EXTRA_HOLES = 0.01


class AreaAssessment:
    """One rule applied to the frames of one run, holding one field at a time."""

    def __init__(self, frames: Sequence[Frame], rule: Rule, settings: WarningSettings) -> None:
        self._frames = {frame.time: frame for frame in frames}
        self._rule, self._settings = rule, settings
        product = frames[0].product
        self._layout = product.layout
        self._height = product.height_near(rule.height) or rule.height
        land = product.land_fraction() if rule.coast_winter else None
        self._coast = coast_and_sea(land, product.grid, settings.coast_km)

    def outlooks(self, unsound: Sequence[datetime] = ()) -> list[Outlook]:
        """One for each frame, and for each time in `unsound`, which lacks data wholly or partly."""
        found, holes = {}, {}
        for time, frame in self._frames.items():
            speed = self._speed(frame)
            holes[time] = float(np.isnan(speed).mean())
            if holes[time] < 1:
                found[time] = self._outlook(frame, speed)
        # Some grids always have a masked edge; more holes than the run's fewest is data lost.
        usual = min(holes.values())
        doubtful = {*unsound, *(t for t in holes if holes[t] > usual + _MOST_EXTRA_HOLES)}
        outlooks = []
        for time in sorted({*holes, *unsound}):
            outlook = found.get(time) or Outlook(time - _HOUR, time)
            outlooks.append(outlook.doubted() if time in doubtful else outlook)
        # Loose files may bring the late steps of a run before the early ones.
        if outlooks[0].start > self._layout.reference_time:
            outlooks.insert(0, Outlook(self._layout.reference_time, outlooks[0].start))
        return outlooks

    def draft(self, episode: Sequence[Outlook]) -> WindWarning:
        highest = np.zeros(self._coast.shape, np.int8)
        for outlook in episode:
            frame = self._frames[outlook.end]
            speed = self._speed(frame)
            reached = self._ranks(speed, frame)
            if reached.max() < outlook.rank:  # Hysteresis holds this level up.
                reached = self._ranks(speed, frame, self._settings.release_fraction)
            np.maximum(highest, reached, out=highest)
        top = max(outlook.rank for outlook in episode)
        worst = max(episode, key=lambda outlook: outlook.peak)
        frame = self._frames[worst.end]
        speed = self._speed(frame)
        row, column = np.unravel_index(
            np.argmin(np.abs(np.nan_to_num(speed) - worst.peak)), speed.shape
        )
        latitude, longitude = self._layout.grid.position(row, column)
        inland = (~self._coast[highest >= top]).any()
        return WindWarning(
            kind="area",
            basis="forecast",
            subject=self._layout.source,
            name=self._layout.source,
            rule=self._rule.name,
            variable=self._rule.variable,
            height=self._height,
            level=LEVELS[top],
            threshold=self._limits(frame, coast=not inland)[top - 1],
            onset=episode[0].start,
            end=episode[-1].end,
            peak=round(worst.peak, 2),
            peak_time=worst.end,
            method=worst.method,
            latitude=round(float(latitude), 4),
            longitude=round(float(longitude), 4),
            areas=tuple(self._areas(episode, highest, top)),
            source=self._layout.source,
            reference_time=self._layout.reference_time,
        )

    def _areas(self, episode: Sequence[Outlook], highest: NDArray[np.int8], top: int) -> list[Area]:
        areas = []
        for level in range(1, top + 1):
            if level == top or (highest == level).any():
                during = [outlook for outlook in episode if outlook.rank >= level]
                geometry = outline(highest >= level, self._layout.grid)
                onset, end = during[0].start, during[-1].end
                areas.append(Area(level=LEVELS[level], onset=onset, end=end, geometry=geometry))
        return areas

    def _outlook(self, frame: Frame, speed: Array) -> Outlook:
        reached = self._ranks(speed, frame)
        held = self._ranks(speed, frame, self._settings.release_fraction)
        # The peak is that of the warned area: a stronger gust at sea may be under its limit.
        peak = np.nanmax(speed[reached > 0] if reached.any() else speed)
        method = frame.method(self._height) if self._rule.variable == "gust" else "model"
        rank, held_rank = int(reached.max()), int(held.max())
        return Outlook(frame.start, frame.time, rank, held_rank, float(peak), method, sound=True)

    def _speed(self, frame: Frame) -> Array:
        return frame.field(self._rule.variable, self._height)

    def _limits(self, frame: Frame, *, coast: bool) -> Thresholds:
        winter = frame.start.month in self._settings.winter_months
        return thresholds(self._rule, winter_coast=coast and winter)

    def _ranks(self, speed: Array, frame: Frame, fraction: float = 1.0) -> NDArray[np.int8]:
        inland, coast = (
            tuple(fraction * limit for limit in self._limits(frame, coast=coast))
            for coast in (False, True)
        )
        if inland == coast:
            return ranks(speed, inland)
        return np.where(self._coast, ranks(speed, coast), ranks(speed, inland))
