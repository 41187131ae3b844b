"""When work can go on: the next stretch in which a site stays below its thresholds."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta

from pydantic import BaseModel, Field

from opswind.alerts.warning import WindWarning

BELOW, ABOVE, UNKNOWN = "-", "!", "?"
"""A site's state in one step."""


class Window(BaseModel):
    start: datetime = Field(description="The present, if it is open.")
    end: datetime
    open_ended: bool = Field(description="It ends only because nothing is known of what follows.")


def under_warnings(
    states: str,
    starts: Sequence[datetime],
    ends: Sequence[datetime],
    warnings: Iterable[WindWarning],
) -> str:
    """A lull within an active warning is no window."""
    for warning in warnings:
        first, last = (
            bisect_right(ends, warning.onset),
            bisect_left(starts, warning.end or ends[-1]),
        )
        if first < last:
            states = states[:first] + ABOVE * (last - first) + states[last:]
    return states


def next_window(
    states: str, starts: Sequence[datetime], ends: Sequence[datetime], hours: float, now: datetime
) -> Window | None:
    """The first stretch from `now` that lasts `hours`. Time that no step covers interrupts it."""
    index = bisect_right(ends, now)
    while (index := states.find(BELOW, index)) >= 0:
        start, index = max(starts[index], now), index + 1
        while index < len(states) and states[index] == BELOW and starts[index] <= ends[index - 1]:
            index += 1
        if (end := ends[index - 1]) - start >= timedelta(hours=hours):
            shut = index < len(states) and states[index] == ABOVE and starts[index] <= end
            return Window(start=start, end=end, open_ended=not shut)
    return None
