"""The median of values that were rounded, and that come in correlated runs."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from opswind.physics.arrays import Array

LEAST_BLOCKS = 5


def rounded_median(
    values: Array, half_widths: Array, blocks: NDArray[np.integer[Any]]
) -> tuple[float, float, float]:
    """The median, and the ends of its 95% confidence interval (NaN under 5 blocks).

    Each value is spread evenly over what it may have been before rounding, so the median moves
    smoothly where a plain one jumps. The interval is that of the share of values below the
    median, with whole blocks as the independent draws, mapped back through the distribution.

    Args:
        half_widths: How far each true value may lie from the one given. Positive.
        blocks: A label for each value; values with one label may be correlated.
    """
    edges = np.concatenate([values - half_widths, values + half_widths])
    density = 0.5 / half_widths / len(values)
    order = np.argsort(edges)
    edges, slopes = edges[order], np.cumsum(np.concatenate([density, -density])[order])
    shares = np.concatenate([[0], np.cumsum(np.maximum(slopes[:-1], 0) * np.diff(edges))])
    # Where exactly half lies on either side of a gap, take the gap's middle.
    median = float(np.interp([0.5 - 1e-7, 0.5 + 1e-7], shares, edges).mean())

    labels, block = np.unique(blocks, return_inverse=True)
    count = len(labels)
    if count < LEAST_BLOCKS:
        return median, np.nan, np.nan
    surplus = np.bincount(block, np.clip((median - values) / half_widths, -1, 1) / 2)
    error = np.sqrt(count / (count - 1) * np.sum(surplus**2)) / len(values)
    margin = _student_t(count - 1) * error + 1e-7
    lower, upper = np.interp([0.5 - margin, 0.5 + margin], shares, edges)
    return median, float(lower), float(upper)


def _student_t(degrees_of_freedom: int) -> float:
    # Loaded late: the workers that only apply factors never need it.
    from scipy.special import stdtrit

    return float(stdtrit(degrees_of_freedom, 0.975))
