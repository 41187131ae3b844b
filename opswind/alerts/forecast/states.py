"""An outlook in a letter an interval, which is how thousands of them are stored.

Levels are left out: the active warnings have those.
"""

from collections.abc import Sequence
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from opswind.alerts.outlook import Interval, Outlook

_LETTERS = "?-+!"
"""By `covered + 2 * above`."""


def encode(covered: NDArray[np.bool_], above: NDArray[np.bool_]) -> list[str]:
    """For each subject, from arrays by interval and subject."""
    codes = np.frombuffer(_LETTERS.encode(), np.uint8)[covered + 2 * above]
    text, size = codes.T.tobytes().decode(), len(codes)
    return [text[number * size : (number + 1) * size] for number in range(codes.shape[1])]


def encode_outlook(outlook: Outlook, edges: Sequence[datetime]) -> str:
    by_end = {own.end: own.covered + 2 * own.above for own in outlook.intervals}
    return "".join(_LETTERS[by_end.get(end, 0)] for end in edges[1:])


def decode(
    states: str, starts: Sequence[datetime], ends: Sequence[datetime], now: datetime
) -> Outlook:
    intervals: list[Interval] = []
    for letter, start, end in zip(states, starts, ends, strict=False):
        above, covered = map(bool, divmod(_LETTERS.index(letter), 2))
        if intervals and intervals[-1][1:5] == (start, 0, covered, above):
            start = intervals.pop().start
        intervals.append(Interval(start, end, 0, covered, above))
    return Outlook.of(now, intervals)
