"""The interval of records that state only a time. A logger's pace may change within a file."""

from typing import Any

import pandas as pd

_SHORTEST_STRETCH = 6
"""Equal steps in a row. Fewer may be gaps."""


def intervals_of(seconds: Any, stations: Any, *, marks_end: bool) -> Any:
    """For each time, the step of its stretch of evenly spaced ones; else the commonest, or 0."""
    every = pd.DataFrame({"station": stations, "time": seconds})
    rows = every.drop_duplicates().sort_values(["station", "time"], ascending=marks_end)
    steps = rows.groupby("station")["time"].diff().abs()
    steps = steps.where(steps < 55, (steps / 60).round() * 60)  # Some clocks wander by seconds.
    steps = steps.where(steps <= 86400)
    lengths = steps.groupby((steps != steps.shift()).cumsum()).transform("size")
    even = steps.where(lengths >= _SHORTEST_STRETCH).groupby(rows["station"])
    # Between two stretches the shorter step holds, for a longer one would hide a gap.
    rows["step"] = pd.concat([even.ffill(), even.bfill()], axis=1).min(axis=1)
    found = every.merge(rows, "left")["step"]
    return found.fillna(next(iter(steps.mode()), 0)).to_numpy(int, copy=True)
