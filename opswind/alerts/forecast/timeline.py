"""Which steps of a run tell of which time.

The maximum over a window tells of that window. A value of one moment tells of the time on both
sides of it, up to the next steps, so the time between two is known only if both are.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from opswind.products.gusts.evidence import has_model_gust, is_instant
from opswind.products.netcdf.reader import Step

NO_STEP = -1
"""Arrays by step end in a spare row with nothing in it, which this selects."""


@dataclass(frozen=True)
class Gaps:
    """What a run lacks, beyond the holes in its own fields."""

    missing_times: Collection[datetime] = ()
    """The steps that are absent, or lack a field that any value may rest on."""
    masked_times: Collection[datetime] = ()
    """Those that fill fewer grid points than their source does."""
    expects_gust: bool = False
    """The source has a gust of its own, so an estimate from the wind only stands in for that."""

    def spoils(self, step: Step, variable: str) -> bool:
        """Whether a step can only warn, and never show a calm. No model has a gust at +0."""
        expected = self.expects_gust and step.time > step.product.layout.reference_time
        stands_in = variable == "gust" and expected and not has_model_gust(step)
        return stands_in or step.time in self.missing_times


class Spans(NamedTuple):
    """For each interval, the one or two steps that tell of it, and whether no other is needed."""

    first: NDArray[np.intp]
    last: NDArray[np.intp]
    whole: NDArray[np.bool_]


class Timeline:
    """A run's time, cut into intervals that are the same for every variable and height."""

    def __init__(self, steps: Sequence[Step], gaps: Gaps) -> None:
        self._steps = steps
        self._times = times = sorted({*(step.time for step in steps), *gaps.missing_times})
        edges = {*times, steps[0].start, *(step.start for step in steps if not is_instant(step))}
        if len(times) > 1:
            edges.add(times[0] - (times[1] - times[0]))
        run = steps[0].product.layout.reference_time
        self.edges = sorted({max(edge, run) for edge in edges})

    def spans(self, variable: str, height: float) -> Spans:
        steps, times = self._steps, self._times
        instant = [is_instant(step, variable, height) for step in steps]
        moments = {step.time: index for index, step in enumerate(steps) if instant[index]}
        within: dict[datetime, int] = {}
        windows = (index for index in range(len(steps)) if not instant[index])
        # Where windows overlap, as those since the start of the run do, the shortest says most.
        for index in sorted(windows, key=lambda index: steps[index].start - steps[index].time):
            inside = (bisect_left(self.edges, at) for at in (steps[index].start, steps[index].time))
            within |= dict.fromkeys(self.edges[slice(*inside)], index)

        def span(start: datetime, end: datetime) -> tuple[int, int, bool]:
            if start in within:
                return within[start], within[start], True
            after = moments.get(times[bisect_left(times, end)], NO_STEP)
            if start < times[0]:  # A run without +0 begins with the hour before its first step.
                return after, after, after != NO_STEP and start >= steps[after].start
            before = moments.get(times[bisect_right(times, start) - 1], NO_STEP)
            return before, after, NO_STEP not in (before, after)

        rows = np.array([span(*pair) for pair in pairwise(self.edges)], np.intp).reshape(-1, 3)
        return Spans(rows[:, 0], rows[:, 1], rows[:, 2].astype(bool))
