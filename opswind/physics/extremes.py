"""The Gumbel distribution of maxima, fitted to one record or to a grid of them at once."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

_CHUNK_VALUES = 1 << 16  # Small enough for the processor's cache.
_MAX_STEPS = 60


class Gumbel(NamedTuple):
    """P(maximum ≤ x) = exp(−exp(−(x − location) / scale))."""

    location: Floats
    scale: Floats


def fit_gumbel(maxima: ArrayLike, *, axis: int = -1, min_count: int = 2) -> Gumbel:
    """Maximum-likelihood fit along one axis, in chunks, so that memory stays near the result's.

    Args:
        maxima: One maximum a block, in any unit. NaN is a block that is missing.
        axis: The axis of the blocks. The result has the shape of the others.
        min_count: A record with fewer maxima gives NaN, as does one whose maxima are all equal.
    """
    records = np.moveaxis(np.asarray(maxima), axis, 0)
    shape, blocks = records.shape[1:], len(records)
    fitted = np.full((2, int(np.prod(shape))), np.nan)
    if blocks:
        records = records.reshape(blocks, fitted.shape[1])
        width = max(_CHUNK_VALUES // blocks, 1)
        for start in range(0, fitted.shape[1], width):
            chunk = records[:, start : start + width].astype(np.float64)
            present = np.isfinite(chunk)
            lowest = chunk.min(axis=0, where=present, initial=np.inf)
            varies = chunk.max(axis=0, where=present, initial=-np.inf) > lowest
            (cells,) = np.nonzero(varies & (present.sum(axis=0) >= min_count))
            excess = np.where(present, chunk - np.where(varies, lowest, 0), 0)[:, cells]
            location, scale = _solve_likelihood(excess, present[:, cells])
            fitted[:, start + cells] = location + lowest[cells], scale
    return Gumbel(fitted[0].reshape(shape), fitted[1].reshape(shape))


def _solve_likelihood(excess: Floats, present: NDArray[np.bool_]) -> Gumbel:
    """Newton's method on scale = mean − Σx·w / Σw, w = exp(−x/scale), which has one root.

    The values are excesses over each record's lowest, so that no weight overflows.
    """
    count = present.sum(axis=0)
    mean = excess.sum(axis=0) / count
    squares = excess**2
    scale = np.minimum(np.sqrt(6 * (squares.sum(axis=0) / count - mean**2)) / np.pi, mean)
    for _ in range(_MAX_STEPS):
        weights = np.exp(excess / -scale) * present
        total = weights.sum(axis=0)
        first = np.einsum("ij,ij->j", weights, excess) / total
        variance = np.einsum("ij,ij->j", weights, squares) / total - first**2
        step = (scale - mean + first) / (1 + variance / scale**2)
        if np.all(np.abs(step) <= 1e-9 * scale):
            break
        scale = np.clip(scale - step, scale / 2, mean)
    return Gumbel(-scale * np.log(total / count), scale)


def reduced_variate(period: ArrayLike) -> Floats:
    """The Gumbel plot's abscissa, for a level that one block in `period` exceeds (period > 1)."""
    return np.asarray(-np.log(-np.log1p(-1 / np.asarray(period, dtype=np.float64))))


def return_level(fit: Gumbel, period: ArrayLike) -> Floats:
    """The level that one block maximum in `period` exceeds. It has no value at a period of 1."""
    return fit.location + fit.scale * reduced_variate(period)
