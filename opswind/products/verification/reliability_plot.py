"""The reliability diagram: how often a level came, against the probability that it was given."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from opswind.products.plot_files import picture
from opswind.products.verification.scores import ScoreSums

_LEAST_PAIRS = 5


def plot_reliability(scores: Mapping[tuple[str, str], ScoreSums], path: Path) -> None:
    """A column for each level, and a line for each source and method with a distribution."""
    shown = {row: sums for row, sums in scores.items() if sums.intervals}
    levels = list(dict.fromkeys(level for sums in shown.values() for level in sums.levels))
    columns, several = max(len(levels), 1), len({source for source, _ in shown}) > 1
    with picture(path, 5 * columns, 6.5) as figure:
        panels = figure.subplots(2, columns, sharex=True, squeeze=False, height_ratios=(3, 1))
        for level, above, below in zip(levels, *panels, strict=False):
            above.plot([0, 1], [0, 1], color="grey", linewidth=0.8, linestyle="--")
            for (source, method), sums in shown.items():
                own = sums.levels[level]
                bins = [own.bins[tenth] for tenth in sorted(own.bins)]
                count, given, came = np.transpose([[value for _, value in b] for b in bins])
                name = f"{source}, {method}" if several else method
                often = np.where(count >= _LEAST_PAIRS, came / count, np.nan)
                above.plot(given / count, often, "o-", label=f"{name}: Brier {own.brier:.3f}")
                below.semilogy(given / count, count, ".-")
            reached = max(s.levels[level].hits + s.levels[level].misses for s in shown.values())
            above.set(title=f"{level.capitalize()}: reached in {reached:,} pairs", aspect="auto")
            above.set(xlim=(-0.02, 1.02), ylim=(-0.02, 1.02), ylabel="Observed frequency")
            above.legend(loc="upper left")
            below.set(xlabel="Forecast probability", ylabel="Pairs")
