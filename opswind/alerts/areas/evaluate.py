"""One rule applied to one run, over its whole grid and over regions."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from opswind.alerts.areas.region_mask import AROUND, Zone
from opswind.alerts.forecast.coast_mask import coast_and_sea
from opswind.alerts.forecast.conditions import HELD_SHARE, highest, long_and_near, timeline
from opswind.alerts.forecast.grid_probability import Exceedance, GridRule, Mark
from opswind.alerts.forecast.lagged_ensemble import Scenarios
from opswind.alerts.forecast.lifecycle import Outlook
from opswind.alerts.polygons import outline
from opswind.alerts.thresholds import LEVELS
from opswind.alerts.warning import Area, WindWarning
from opswind.config.warnings import Rule, WarningSettings
from opswind.products.netcdf.reader import Frame

_MOST_EXTRA_HOLES = 0.01


@dataclass(frozen=True)
class _Finding:
    """What one step says about one zone, before duration and lead time are heeded."""

    holes: float = 1.0
    marks: Collection[Mark] = ()
    probability: dict[int, float] = field(default_factory=dict)
    peak: float = 0.0
    peak_cell: int = 0


class AreaAssessment:
    """Of each step it keeps only where the limits are reached, at one bit a point.

    Where a method takes a zone, None stands for the whole grid.
    """

    def __init__(
        self,
        run: Scenarios | Sequence[Frame],
        rule: Rule,
        settings: WarningSettings,
        zones: Sequence[Zone] = (),
    ) -> None:
        scenarios = run if isinstance(run, Scenarios) else Scenarios(run, (), settings)
        self._frames = {frame.time: frame for frame in scenarios.frames}
        self._rule, self._layout = rule, scenarios.product.layout
        self._on_grid = GridRule(scenarios, rule, settings)
        self._cells = self._confined(zones)
        self._findings = {zone: dict[datetime, _Finding]() for zone in self._cells}
        self._bits: dict[tuple[datetime, Mark], NDArray[np.uint8]] = {}
        for time, frame in self._frames.items():
            step = self._on_grid.exceedance(frame)
            for zone, cells in self._cells.items():
                self._findings[zone][time] = self._find(step, cells)
            self._bits |= {(time, mark): np.packbits(at) for mark, at in step.reached.items()}

    def has_data(self, zone: Zone) -> bool | None:
        """None where the rule does not apply."""
        findings = self._findings.get(zone)
        return None if findings is None else any(found.holes < 1 for found in findings.values())

    def outlooks(
        self,
        unsound: Collection[datetime] = (),
        zone: Zone | None = None,
        now: datetime | None = None,
    ) -> list[Outlook]:
        """One for each frame, and for each time in `unsound`, which lacks data wholly or partly.

        Without `now`, lead time is no condition.
        """
        steps = timeline(list(self._frames.values()), unsound)
        findings = [self._findings.get(zone, {}).get(step.end, _Finding()) for step in steps]
        firm, held = (
            np.array([[[(rank, lower) in f.marks] for rank in (1, 2, 3)] for f in findings])
            for lower in (False, True)
        )
        leads = self._rule.max_lead_hours.otherwise(np.inf) if now else [np.inf] * 3
        hours = np.c_[self._rule.min_hours.otherwise(0)]
        missing = np.c_[[found.holes == 1 for found in findings]]
        firm = long_and_near(firm, missing, steps, hours, np.c_[leads], now or steps[0].start)
        ranks = np.hstack([highest(firm), highest(firm | held)]).tolist()
        # Some grids always have a masked edge; more holes than the run's fewest is data lost.
        most_holes = min(found.holes for found in findings) + _MOST_EXTRA_HOLES
        outlooks = []
        for (start, end, frame), found, (rank, held_rank) in zip(
            steps, findings, ranks, strict=True
        ):
            if frame is None or found.holes == 1:
                outlooks.append(Outlook(start, end))
                continue
            gust = self._rule.variable == "gust"
            method = frame.method(self._on_grid.height) if gust else "model"
            sound = end not in unsound and found.holes <= most_holes
            chance = found.probability.get(rank or held_rank, 0.0)
            outlooks.append(Outlook(start, end, rank, held_rank, found.peak, method, sound, chance))
        # Loose files may bring the late steps of a run before the early ones.
        if outlooks[0].start > self._layout.reference_time:
            outlooks.insert(0, Outlook(self._layout.reference_time, outlooks[0].start))
        return outlooks

    def draft(self, episode: Sequence[Outlook], zone: Zone | None = None) -> WindWarning:
        grid, source = self._layout.grid, self._layout.source
        ranks = self._highest_ranks(episode, zone)
        top = max(outlook.rank for outlook in episode)
        worst = max(episode, key=lambda outlook: outlook.peak)
        cell = self._findings[zone][worst.end].peak_cell
        latitude, longitude = grid.position(*divmod(cell, grid.x.size))
        return WindWarning(
            kind="region" if zone else "area",
            basis="forecast",
            subject=zone.region.id if zone else source,
            name=zone.region.name if zone else source,
            rule=self._rule.name,
            variable=self._rule.variable,
            height=self._on_grid.height,
            level=LEVELS[top],
            threshold=self._on_grid.thresholds(self._frames[worst.end], ranks >= top)[top - 1],
            onset=episode[0].start,
            end=episode[-1].end,
            peak=round(worst.peak, 2),
            peak_time=worst.end,
            method=worst.method,
            latitude=round(float(latitude), 4),
            longitude=round(float(longitude), 4),
            areas=tuple(
                self._area(episode, ranks >= rank, rank, zone)
                for rank in range(1, top + 1)
                if rank == top or (ranks == rank).any()
            ),
            source=source,
            reference_time=self._layout.reference_time,
            probability=round(max(o.probability for o in episode if o.rank == top), 2),
        )

    def _confined(self, zones: Sequence[Zone]) -> dict[Zone | None, Any]:
        """The points of each zone to which the rule applies. A zone with none is left out."""
        cells: dict[Zone | None, Any] = {None: slice(None)}
        cells |= {zone: zone.cells for zone in zones if zone.cells.size}
        # With no land fraction a marine rule holds everywhere, rather than nowhere.
        if self._rule.surface and self._on_grid.land is not None:
            sea = coast_and_sea(self._on_grid.land, self._layout.grid, 0).ravel()
            allowed, every = sea == (self._rule.surface == "sea"), np.arange(sea.size)
            for zone, own in list(cells.items()):
                if allowed[own].any():
                    cells[zone] = every[own][allowed[own]]
                elif not (zone and self._rule.regions):  # A named harbour may be land to the model.
                    del cells[zone]
        return cells

    def _find(self, step: Exceedance, cells: Any) -> _Finding:
        speed = step.speed[cells]
        known = speed.size - np.count_nonzero(np.isnan(speed))
        if not known:
            return _Finding()
        areas, cell_km2 = (
            self._rule.min_area_km2.otherwise(0),
            np.prod(self._layout.grid.spacing_km),
        )
        marks = {}
        for (rank, held), reached in step.reached.items():
            # A region smaller than the least area warns when all of it is reached.
            least = min(areas[rank - 1] / cell_km2, known) * (HELD_SHARE if held else 1)
            if np.count_nonzero(here := reached[cells]) >= max(least, 1):
                marks[rank, held] = here
        # The peak is that of the warned area: a stronger gust at sea may be under its limit.
        warned = [at for (_, held), at in marks.items() if not held] or list(marks.values())
        among = np.flatnonzero(np.logical_or.reduce(warned) if warned else ~np.isnan(speed))
        top = max((rank for rank, held in marks if not held), default=0)
        if warned and speed[among].max() < self._on_grid.lowest(top):
            speed = step.strongest[cells]  # The warning rests on other runs or members.
        index = among[speed[among].argmax()]
        chances = {
            rank: float(np.fmax.reduce(chance[cells]))
            for rank, chance in step.probability.items()
            if (rank, False) in marks or (rank, True) in marks
        }
        cell = index if isinstance(cells, slice) else cells[index]
        return _Finding(1 - known / speed.size, set(marks), chances, float(speed[index]), int(cell))

    def _highest_ranks(self, episode: Sequence[Outlook], zone: Zone | None) -> NDArray[np.int8]:
        grid, cells = self._layout.grid, self._cells[zone]
        ranks = np.zeros(grid.y.size * grid.x.size, np.int8)
        for rank in (1, 2, 3):
            bits = []
            for outlook in (outlook for outlook in episode if outlook.rank >= rank):
                marks = self._findings[zone][outlook.end].marks
                mark = rank, (outlook.rank, False) not in marks  # Hysteresis may hold it up.
                if mark in marks:
                    bits.append(self._bits[outlook.end, mark])
            if bits:
                reached = np.unpackbits(np.bitwise_or.reduce(bits), count=ranks.size)
                ranks[cells] = np.where(reached[cells], rank, ranks[cells])
        return ranks.reshape(grid.shape)

    def _area(
        self, episode: Sequence[Outlook], where: NDArray[np.bool_], rank: int, zone: Zone | None
    ) -> Area:
        if zone:  # Out to the region's edge, which lies beyond its last grid points.
            beyond = ndimage.binary_dilation(where, AROUND, iterations=2)
            beyond.flat[zone.cells] = False
            where = where | beyond
        geometry = outline(where, self._layout.grid, zone.region.shape if zone else None)
        during = [outlook for outlook in episode if outlook.rank >= rank]
        return Area(
            level=LEVELS[rank], onset=during[0].start, end=during[-1].end, geometry=geometry
        )
