"""One rule applied to one run, over its whole grid and over regions."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from opswind.alerts.areas.region_mask import AROUND, RegionMask
from opswind.alerts.forecast.coast_mask import coast_and_sea
from opswind.alerts.forecast.conditions import highest, long_and_near, timeline
from opswind.alerts.forecast.grid_probability import Exceedance, GridRule, ThresholdKey
from opswind.alerts.forecast.lagged_ensemble import LaggedEnsemble
from opswind.alerts.forecast.lifecycle import Interval
from opswind.alerts.hysteresis import HYSTERESIS_SHARE
from opswind.alerts.polygons import outline
from opswind.alerts.thresholds import LEVELS
from opswind.alerts.warning import Area, WindWarning
from opswind.config.warnings import Rule, WarningSettings
from opswind.products.netcdf.reader import Step

_MOST_EXTRA_HOLES = 0.01


@dataclass(frozen=True)
class _Finding:
    """What one step says about one region mask, before duration and lead time are heeded."""

    holes: float = 1.0
    keys: Collection[ThresholdKey] = ()
    probability: dict[int, float] = field(default_factory=dict)
    peak: float = 0.0
    peak_cell: int = 0


class AreaEvaluation:
    """Of each step it keeps only where the thresholds are reached, at one bit a point.

    Where a method takes a region mask, None stands for the whole grid.
    """

    def __init__(
        self,
        run: LaggedEnsemble | Sequence[Step],
        rule: Rule,
        settings: WarningSettings,
        masks: Sequence[RegionMask] = (),
    ) -> None:
        ensemble = run if isinstance(run, LaggedEnsemble) else LaggedEnsemble(run, (), settings)
        self._steps = {step.time: step for step in ensemble.steps}
        self._rule, self._layout = rule, ensemble.product.layout
        self._on_grid = GridRule(ensemble, rule, settings)
        self._cells = self._cells_by_mask(masks)
        self._findings = {mask: dict[datetime, _Finding]() for mask in self._cells}
        self._bits: dict[tuple[datetime, ThresholdKey], NDArray[np.uint8]] = {}
        for time, step in self._steps.items():
            found = self._on_grid.exceedance(step)
            for mask, cells in self._cells.items():
                self._findings[mask][time] = self._find(found, cells)
            self._bits |= {(time, key): np.packbits(at) for key, at in found.reached.items()}

    def has_data(self, mask: RegionMask) -> bool | None:
        """None where the rule does not apply."""
        findings = self._findings.get(mask)
        return None if findings is None else any(found.holes < 1 for found in findings.values())

    def intervals(
        self,
        missing_times: Collection[datetime] = (),
        mask: RegionMask | None = None,
        now: datetime | None = None,
    ) -> list[Interval]:
        """One for each step, and for each of `missing_times`, which lack data wholly or partly.

        Without `now`, lead time is no condition.
        """
        steps = timeline(list(self._steps.values()), missing_times)
        findings = [self._findings.get(mask, {}).get(step.end, _Finding()) for step in steps]
        exceeded, lowered = (
            np.array([[[(rank, lower) in f.keys] for rank in (1, 2, 3)] for f in findings])
            for lower in (False, True)
        )
        leads = self._rule.max_lead_hours.otherwise(np.inf) if now else [np.inf] * 3
        hours = np.c_[self._rule.min_hours.otherwise(0)]
        missing = np.c_[[found.holes == 1 for found in findings]]
        exceeded = long_and_near(
            exceeded, missing, steps, hours, np.c_[leads], now or steps[0].start
        )
        ranks = np.hstack([highest(exceeded), highest(exceeded | lowered)]).tolist()
        # Some grids always have a masked edge; more holes than the run's fewest is data lost.
        most_holes = min(found.holes for found in findings) + _MOST_EXTRA_HOLES
        intervals = []
        for (start, end, step), found, (rank, hysteresis_rank) in zip(
            steps, findings, ranks, strict=True
        ):
            if step is None or found.holes == 1:
                intervals.append(Interval(start, end))
                continue
            gust = self._rule.variable == "gust"
            method = step.method(self._on_grid.height) if gust else "model"
            valid = end not in missing_times and found.holes <= most_holes
            probability = found.probability.get(rank or hysteresis_rank, 0.0)
            intervals.append(
                Interval(start, end, rank, hysteresis_rank, found.peak, method, valid, probability)
            )
        # Loose files may bring the late steps of a run before the early ones.
        if intervals[0].start > self._layout.reference_time:
            intervals.insert(0, Interval(self._layout.reference_time, intervals[0].start))
        return intervals

    def draft(self, episode: Sequence[Interval], mask: RegionMask | None = None) -> WindWarning:
        grid, source = self._layout.grid, self._layout.source
        ranks = self._highest_ranks(episode, mask)
        top = max(interval.rank for interval in episode)
        worst = max(episode, key=lambda interval: interval.peak)
        cell = self._findings[mask][worst.end].peak_cell
        latitude, longitude = grid.position(*divmod(cell, grid.x.size))
        return WindWarning(
            kind="region" if mask else "area",
            basis="forecast",
            subject=mask.region.id if mask else source,
            name=mask.region.name if mask else source,
            rule=self._rule.name,
            variable=self._rule.variable,
            height=self._on_grid.height,
            level=LEVELS[top],
            threshold=self._on_grid.thresholds(self._steps[worst.end], ranks >= top)[top - 1],
            onset=episode[0].start,
            end=episode[-1].end,
            peak=round(worst.peak, 2),
            peak_time=worst.end,
            method=worst.method,
            latitude=round(float(latitude), 4),
            longitude=round(float(longitude), 4),
            areas=tuple(
                self._area(episode, ranks >= rank, rank, mask)
                for rank in range(1, top + 1)
                if rank == top or (ranks == rank).any()
            ),
            source=source,
            reference_time=self._layout.reference_time,
            probability=round(max(o.probability for o in episode if o.rank == top), 2),
        )

    def _cells_by_mask(self, masks: Sequence[RegionMask]) -> dict[RegionMask | None, Any]:
        """The points of each mask to which the rule applies. A mask with none is left out."""
        cells: dict[RegionMask | None, Any] = {None: slice(None)}
        cells |= {mask: mask.cells for mask in masks if mask.cells.size}
        # With no land fraction a marine rule holds everywhere, rather than nowhere.
        if self._rule.surface and self._on_grid.land is not None:
            sea = coast_and_sea(self._on_grid.land, self._layout.grid, 0).ravel()
            allowed, every = sea == (self._rule.surface == "sea"), np.arange(sea.size)
            for mask, own in list(cells.items()):
                if allowed[own].any():
                    cells[mask] = every[own][allowed[own]]
                elif not (mask and self._rule.regions):  # A named harbour may be land to the model.
                    del cells[mask]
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
        keys = {}
        for (rank, lowered), reached in step.reached.items():
            # A region smaller than the least area warns when all of it is reached.
            least = min(areas[rank - 1] / cell_km2, known) * (HYSTERESIS_SHARE if lowered else 1)
            if np.count_nonzero(here := reached[cells]) >= max(least, 1):
                keys[rank, lowered] = here
        # The peak is that of the warned area: a stronger gust at sea may be under its threshold.
        warned = [at for (_, lowered), at in keys.items() if not lowered] or list(keys.values())
        among = np.flatnonzero(np.logical_or.reduce(warned) if warned else ~np.isnan(speed))
        top = max((rank for rank, lowered in keys if not lowered), default=0)
        if warned and speed[among].max() < self._on_grid.lowest(top):
            speed = step.strongest[cells]  # The warning rests on other runs or members.
        index = among[speed[among].argmax()]
        probabilities = {
            rank: float(np.fmax.reduce(probability[cells]))
            for rank, probability in step.probability.items()
            if (rank, False) in keys or (rank, True) in keys
        }
        cell = index if isinstance(cells, slice) else cells[index]
        return _Finding(
            1 - known / speed.size, set(keys), probabilities, float(speed[index]), int(cell)
        )

    def _highest_ranks(
        self, episode: Sequence[Interval], mask: RegionMask | None
    ) -> NDArray[np.int8]:
        grid, cells = self._layout.grid, self._cells[mask]
        ranks = np.zeros(grid.y.size * grid.x.size, np.int8)
        for rank in (1, 2, 3):
            bits = []
            for interval in (interval for interval in episode if interval.rank >= rank):
                keys = self._findings[mask][interval.end].keys
                key = rank, (interval.rank, False) not in keys  # Hysteresis may hold it up.
                if key in keys:
                    bits.append(self._bits[interval.end, key])
            if bits:
                reached = np.unpackbits(np.bitwise_or.reduce(bits), count=ranks.size)
                ranks[cells] = np.where(reached[cells], rank, ranks[cells])
        return ranks.reshape(grid.shape)

    def _area(
        self,
        episode: Sequence[Interval],
        where: NDArray[np.bool_],
        rank: int,
        mask: RegionMask | None,
    ) -> Area:
        if mask:  # Out to the region's edge, which lies beyond its last grid points.
            beyond = ndimage.binary_dilation(where, AROUND, iterations=2)
            beyond.flat[mask.cells] = False
            where = where | beyond
        geometry = outline(where, self._layout.grid, mask.region.shape if mask else None)
        during = [interval for interval in episode if interval.rank >= rank]
        return Area(
            level=LEVELS[rank], onset=during[0].start, end=during[-1].end, geometry=geometry
        )
