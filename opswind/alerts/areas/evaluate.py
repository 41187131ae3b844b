"""One rule applied to one run, over its whole grid and over regions."""

from bisect import bisect_left
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from opswind.alerts.areas.region_mask import AROUND, Coverage, RegionMask
from opswind.alerts.forecast.coast_mask import coast_and_sea
from opswind.alerts.forecast.conditions import highest, long_and_near
from opswind.alerts.forecast.grid_probability import Exceedance, GridRule, ThresholdKey
from opswind.alerts.forecast.lagged_ensemble import LaggedEnsemble
from opswind.alerts.forecast.lifecycle import described
from opswind.alerts.forecast.timeline import NO_STEP, Gaps, Timeline
from opswind.alerts.hysteresis import HYSTERESIS_SHARE
from opswind.alerts.outlook import Interval, Outlook
from opswind.alerts.polygons import outline
from opswind.alerts.thresholds import LEVELS, rule_thresholds, used_ranks
from opswind.alerts.warning import Area, WindWarning
from opswind.config.warnings import Rule, WarningSettings
from opswind.products.gusts.evidence import Grade, grade, stand_ins


@dataclass(frozen=True)
class _Finding:
    """What one step says about the grid or a region, before duration and lead time are heeded."""

    known: int = 0
    """How many of its points have a value that stands in for no other."""
    keys: Collection[ThresholdKey] = ()
    probability: dict[int, float] = field(default_factory=dict)
    peak: float = -1.0
    peak_cell: int = 0
    grade: Grade = Grade.fallback


class AreaEvaluation:
    """Of each step it keeps only where the thresholds are reached, at one bit a point.

    Where a method takes a region mask, None stands for the whole grid.
    """

    def __init__(
        self,
        ensemble: LaggedEnsemble,
        rule: Rule,
        settings: WarningSettings,
        gaps: Gaps,
        masks: Sequence[RegionMask] = (),
    ) -> None:
        self._steps, self._rule, self._gaps = ensemble.steps, rule, gaps
        self._layout, self._on_grid = ensemble.product.layout, GridRule(ensemble, rule, settings)
        timeline, self._method = Timeline(self._steps, gaps), ensemble.method
        self.edges = timeline.edges
        self._spans = timeline.spans(rule.variable, self._on_grid.height)
        self.due: datetime | None = None
        """When a spell in the outlooks so far comes within its level's lead time."""
        self._cells = self._cells_by_mask(masks)
        self._findings = {mask: list[_Finding]() for mask in self._cells}
        self._bits: list[dict[ThresholdKey, NDArray[np.uint8]]] = []
        for step in self._steps:
            found, own = (
                self._on_grid.exceedance(step),
                grade(step, rule.variable, self._on_grid.height),
            )
            filled = stand_ins(step) if rule.variable == "gust" else None
            known = (
                ~np.isnan(found.speed)
                if filled is None
                else ~(np.isnan(found.speed) | filled.ravel())
            )
            for mask, cells in self._cells.items():
                count = int(np.count_nonzero(known[cells]))
                finding = self._find(found, cells)
                self._findings[mask].append(
                    replace(finding, known=count, grade=own if count else Grade.fallback)
                )
            self._bits.append({key: np.packbits(at) for key, at in found.reached.items()})
        for findings in self._findings.values():
            findings.append(_Finding())  # For `NO_STEP`.

    def coverage(self, mask: RegionMask | None = None) -> Coverage | None:
        """None where the rule does not apply."""
        if mask not in self._findings:
            return None
        if self._rule.height > self._layout.axes["height"][-1]:
            return "above_heights"
        known = max(found.known for found in self._findings[mask])
        return "ok" if known >= (self._cells[mask].size if mask else 1) else "no_data"

    def outlook(self, now: datetime, mask: RegionMask | None = None) -> Outlook:
        if mask not in self._findings or len(self.edges) < 2:
            return Outlook.of(now, [])
        findings, (first, last, whole) = self._findings[mask], self._spans
        exceeded, lowered = (
            np.array([[[(rank, low) in f.keys] for rank in (1, 2, 3)] for f in findings])
            for low in (False, True)
        )
        exceeded, lowered = exceeded[first] | exceeded[last], lowered[first] | lowered[last]
        valid = np.array(self._covered(mask))
        covered = whole & valid[first] & valid[last]
        hours = np.c_[self._rule.min_hours.otherwise(0)]
        leads = np.c_[self._rule.max_lead_hours.otherwise(np.inf)]
        reached, due = long_and_near(exceeded, np.c_[~covered], self.edges, hours, leads, now)
        self.due = min(filter(None, (self.due, due)), default=None)
        ranks = np.hstack([highest(reached), highest(exceeded | lowered), highest(exceeded)])
        intervals = []
        for index, (rank, hysteresis_rank, top) in enumerate(ranks.tolist()):
            steps = self._steps_of(index)
            if not (told := [findings[step] for step in steps if findings[step].peak >= 0]):
                continue
            worst = self._steps[max(reversed(steps), key=lambda step: findings[step].peak)]
            intervals.append(
                Interval(
                    *(self.edges[index], self.edges[index + 1], rank, bool(covered[index])),
                    above=top > 0,
                    hysteresis_rank=hysteresis_rank,
                    grade=min(found.grade for found in told),
                    peak=max(found.peak for found in told),
                    peak_time=worst.time,
                    method=self._method(worst, self._rule.variable, self._on_grid.height),
                    probability=max(f.probability.get(rank or hysteresis_rank, 0.0) for f in told),
                )
            )
        return Outlook.of(now, intervals)

    def draft(self, episode: Sequence[Interval], mask: RegionMask | None = None) -> WindWarning:
        grid, source = self._layout.grid, self._layout.source
        ranks = self._highest_ranks(episode, mask)
        top = max(interval.rank for interval in episode)
        worst = max(episode, key=lambda interval: interval.peak)
        step = next(i for i, step in enumerate(self._steps) if step.time == worst.peak_time)
        latitude, longitude = grid.position(
            *divmod(self._findings[mask][step].peak_cell, grid.x.size)
        )
        return WindWarning(
            **described(episode, used_ranks(rule_thresholds(self._rule, winter_coast=True))),
            kind="region" if mask else "area",
            subject=mask.region.id if mask else source,
            name=mask.region.name if mask else source,
            rule=self._rule.name,
            variable=self._rule.variable,
            height=self._on_grid.height,
            threshold=self._on_grid.thresholds(self._steps[step], ranks >= top)[top - 1],
            latitude=round(float(latitude), 4),
            longitude=round(float(longitude), 4),
            areas=tuple(
                self._area(episode, ranks >= rank, rank, mask)
                for rank in range(1, top + 1)
                if rank == top or (ranks == rank).any()
            ),
            source=source,
            reference_time=self._layout.reference_time,
        )

    def _covered(self, mask: RegionMask | None) -> list[bool]:
        """By step. A source's grid is the points that it fills, as some have a masked edge."""
        findings, gaps = self._findings[mask], self._gaps
        needed = self._cells[mask].size if mask else max(1, *(found.known for found in findings))
        high_enough = self._on_grid.height >= self._rule.height
        return [
            high_enough
            and found.known >= needed
            and not gaps.spoils(step, self._rule.variable)
            and (mask is not None or step.time not in gaps.masked_times)
            for step, found in zip(self._steps, findings, strict=False)
        ] + [False]

    def _steps_of(self, index: int) -> list[int]:
        return sorted({int(self._spans.first[index]), int(self._spans.last[index])} - {NO_STEP})

    def _cells_by_mask(self, masks: Sequence[RegionMask]) -> dict[RegionMask | None, Any]:
        """The points of each mask to which the rule applies. A mask with none is left out."""
        cells: dict[RegionMask | None, Any] = {None: slice(None)}
        cells |= {mask: mask.cells for mask in masks if mask.cells.size}
        if self._rule.surface:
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
        return _Finding(0, set(keys), probabilities, float(speed[index]), int(cell))

    def _highest_ranks(
        self, episode: Sequence[Interval], mask: RegionMask | None
    ) -> NDArray[np.int8]:
        grid, cells = self._layout.grid, self._cells[mask]
        ranks = np.zeros(grid.y.size * grid.x.size, np.int8)
        for rank in (1, 2, 3):
            bits = []
            for interval in (interval for interval in episode if interval.rank >= rank):
                steps = self._steps_of(bisect_left(self.edges, interval.start))
                keys = [self._findings[mask][step].keys for step in steps]
                # Only hysteresis may be holding it up.
                key = rank, not any((interval.rank, False) in own for own in keys)
                bits += [
                    self._bits[s][key] for s, own in zip(steps, keys, strict=True) if key in own
                ]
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
