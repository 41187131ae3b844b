"""From an accumulation to all maps of the atlas, and the reasons for those that are missing."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from opswind.errors import OpswindError
from opswind.physics.arrays import Array
from opswind.physics.atlas import STRONG_WIND
from opswind.products.atlas.accumulation import Accumulation
from opswind.products.atlas.gust_climate import YEARS_NEEDED, GustClimate, GustMaps
from opswind.products.atlas.hours import EQUATION_10, Layer, Origin
from opswind.products.atlas.month import Month, read_contents
from opswind.products.atlas.wind_climate import (
    STRONG_HOURS_NEEDED,
    YEARS_FOR_SPREAD,
    WindClimate,
    WindMaps,
)


@dataclass(frozen=True)
class Atlas:
    origin: Origin
    start: np.datetime64
    end: np.datetime64
    land_fraction: Array | None
    gusts: dict[float, GustMaps]
    wind: WindMaps
    notes: list[str]

    @property
    def title(self) -> str:
        return f"Gust and wind atlas of {self.origin.source}, {self.start}Z to {self.end}Z"

    def why_no_level(self, height: float, period: int) -> str:
        years, needed = float(self.gusts[height].years.max()), YEARS_NEEDED[period]
        if years >= needed:
            return "the monthly maxima do not vary"
        return f"needs {needed} years of complete months, has {np.floor(years * 10) / 10:g}"

    @property
    def why_no_mean(self) -> str:
        return "the source has no wind at 100 m"

    @property
    def why_no_spread(self) -> str:
        return f"needs {YEARS_FOR_SPREAD} complete years, has {self.wind.years.max():g}"

    @property
    def why_no_roughness(self) -> str:
        return f"needs {STRONG_HOURS_NEEDED} hours of a wind profile above {STRONG_WIND:g} m/s"

    def missing(self) -> list[str]:
        """The maps that have no value anywhere, each with its reason."""
        heights: dict[tuple[int, str], list[str]] = {}
        for height, maps in self.gusts.items():
            for period, level in zip(YEARS_NEEDED, maps.levels, strict=True):
                if np.isnan(level).all():
                    reason = self.why_no_level(height, period)
                    heights.setdefault((period, reason), []).append(f"{height:g}")
        others = [
            ("mean wind", self.wind.mean, self.why_no_mean),
            ("yearly spread and uncertainty", self.wind.spread, self.why_no_spread),
            *(
                (f"roughness at {height:g} m", roughness, self.why_no_roughness)
                for height, roughness in self.wind.roughness.items()
            ),
        ]
        return [
            *(f"{p}-year gust at {', '.join(at)} m: {why}" for (p, why), at in heights.items()),
            *(f"{name}: {why}" for name, values, why in others if np.isnan(values).all()),
        ]


def make_atlas(
    accumulation: Accumulation,
    heights: Sequence[float] | None = None,
    *,
    scratch: Path | None = None,
) -> Atlas:
    """The maps at these heights, or at all. The monthly maxima pass through `scratch`."""
    files, hours = accumulation.month_files(), Counter[Layer]()
    for contents in map(read_contents, files):
        hours.update(dict(zip(contents.layers, map(len, contents.hours), strict=True)))
    layers, notes = _gust_layers(hours, heights)
    origin, ends = accumulation.origin(), []
    wind = WindClimate(origin.shape)
    with TemporaryDirectory(prefix=".opswind-", dir=scratch) as folder:
        climates = {one.height: GustClimate(one, origin.shape, Path(folder)) for one in layers}
        for file in files:
            month = Month.read(file, origin.shape)
            wind.add(month)
            for climate in climates.values():
                climate.add(month)
            notes |= month.notes
            held = set[int]().union(*(tally.hours for tally in month.tallies.values()))
            ends += [month.start.astype("M8[h]") + hour for hour in (min(held), max(held) + 1)]
        gusts = {height: climate.maps() for height, climate in climates.items()}
    maps = wind.maps()
    if not maps.years.any() and not np.isnan(maps.mean).all():
        notes.add("the mean wind is not a climate: the record has no complete year")
    start, end = (time.astype("M8[m]") for time in (ends[0], ends[-1]))
    return Atlas(origin, start, end, accumulation.land_fraction(), gusts, maps, sorted(notes))


def _gust_layers(
    hours: Counter[Layer], heights: Sequence[float] | None
) -> tuple[list[Layer], set[str]]:
    """At each height the method with the most hours, as methods must not share a record."""
    gusts = [layer for layer in hours if layer.quantity == "gust"]
    gusts.sort(key=lambda layer: (hours[layer], layer.method == EQUATION_10, layer.method))
    best = {layer.height: layer for layer in gusts}
    if not best:
        raise OpswindError("no hour to map: the input has no wind from +1 h to atlas.last_hour")
    if absent := sorted(set(heights or ()) - best.keys()):
        held = ", ".join(f"{height:g}" for height in sorted(best))
        raise OpswindError(f"--heights: the record has no gust at {absent[0]:g} m, only at {held}")
    chosen = [best[height] for height in sorted(set(heights or best))]
    notes = {
        f"gusts at {layer.height:g} m are by the method '{layer.method}': there is no shear"
        for layer in chosen
        if layer.method != EQUATION_10
    }
    notes |= {
        f"{hours[layer]} hours at {layer.height:g} m by the method '{layer.method}' are left out"
        for layer in gusts
        if layer not in chosen and best[layer.height] in chosen
    }
    return chosen, notes
