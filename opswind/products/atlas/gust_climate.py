"""The highest gust and the return levels at one height (KNMI WR 2017-01, sections 4.6 and 6)."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from opswind.physics.arrays import Array
from opswind.physics.atlas import seasonal_level, seasonal_level_error
from opswind.physics.extremes import fit_gumbel
from opswind.products.atlas.hours import Layer
from opswind.products.atlas.month import Month

COMPLETE = 0.9
"""The share of its hours that a month or a year needs in order to count."""
YEARS_NEEDED = {1: 2, 10: 5, 50: 10}
"""By return period. A year is six complete winter months and six complete summer months."""
_SUMMER = range(3, 9)  # April to September, with January as 0.
_VALUES_AT_ONCE = 1 << 20
_CELLS_AT_ONCE = 1 << 14


@dataclass(frozen=True)
class GustMaps:
    method: str
    highest: Array
    hours: NDArray[np.int32]
    years: Array
    levels: Array
    """By return period."""
    errors: Array


class GustClimate:
    """Takes a record month by month. The monthly maxima wait on disk, not in memory."""

    def __init__(self, layer: Layer, shape: tuple[int, ...], scratch: Path) -> None:
        self._layer, self._shape = layer, shape
        self._highest, self._hours = np.zeros(shape, np.float32), np.zeros(shape, np.int32)
        self._seasons = [scratch / f"{layer.height}-{season}" for season in ("winter", "summer")]
        for season in self._seasons:
            season.touch()

    def add(self, month: Month) -> None:
        if (tally := month.tallies.get(self._layer)) is None:
            return
        maxima = tally.values.astype(np.float32)
        np.maximum(self._highest, maxima, out=self._highest)
        self._hours += tally.count
        if (complete := tally.count >= COMPLETE * month.length).any():
            with self._seasons[int(month.start.astype(int)) % 12 in _SUMMER].open("ab") as file:
                file.write(np.where(complete, maxima, np.float32(np.nan)).tobytes())

    def maps(self) -> GustMaps:
        cells = math.prod(self._shape)
        years = np.empty(cells, np.float32)
        levels, errors = np.empty((2, len(YEARS_NEEDED), cells), np.float32)
        for part, maxima in self._strips(cells):
            years[part], levels[:, part], errors[:, part] = return_levels(maxima)
        return GustMaps(
            self._layer.method,
            np.where(self._hours > 0, self._highest, np.float32(np.nan)),
            self._hours,
            years.reshape(self._shape),
            levels.reshape(-1, *self._shape),
            errors.reshape(-1, *self._shape),
        )

    def _strips(self, cells: int) -> Iterator[tuple[slice, list[Array]]]:
        """All months of a few cells: the longer the record, the fewer."""
        months = [season.stat().st_size // (4 * cells) for season in self._seasons]
        width = max(min(_VALUES_AT_ONCE // max(sum(months), 1), _CELLS_AT_ONCE), 1)
        for start in range(0, cells, width):
            stop = min(start + width, cells)
            strips: list[Array] = [np.empty((n, stop - start), np.float32) for n in months]
            for season, strip in zip(self._seasons, strips, strict=True):
                with season.open("rb") as file:
                    for index, row in enumerate(strip):
                        file.seek(4 * (index * cells + start))
                        file.readinto(row.data)
            yield slice(start, stop), strips


def return_levels(seasons: Sequence[Array]) -> tuple[Array, Array, Array]:
    """The years of record, and by period the levels and their errors, from (month, cell) maxima."""
    counts = [np.isfinite(maxima).sum(axis=0).astype(float) for maxima in seasons]
    years = np.min(counts, axis=0) / 6
    fewest = 6 * min(YEARS_NEEDED.values())
    fits = [fit_gumbel(maxima, axis=0, min_count=fewest) for maxima in seasons]
    levels = [
        np.where(years >= needed, seasonal_level(fits, period), np.nan)
        for period, needed in YEARS_NEEDED.items()
    ]
    errors = [seasonal_level_error(fits, counts, level) for level in levels]
    return years, np.array(levels), np.array(errors)
