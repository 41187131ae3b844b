"""What an hour of a product or of a KNW series adds to an atlas."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel

from opswind.physics.arrays import Array, Values
from opswind.physics.atlas import STRONG_WIND
from opswind.physics.gusts import log_shear, shear_gust
from opswind.physics.profiles import interpolate_log_height, shear_corrected_speed
from opswind.products.netcdf.reader import Product, Step
from opswind.readers.grids import Grid
from opswind.readers.knw import KnwSeries
from opswind.units import HOUR

MEAN_HEIGHT = 100.0
ROUGHNESS_HEIGHTS = (10.0, 100.0)
EQUATION_10 = "shear"
UNCORRECTED = "none"
_LAND_WEIGHTED = "KNMI TR-351 equation 4.1"
_IN_KNW = "KNMI WR 2017-01 equation 1, already in the KNW data"
# In a product's list of what is missing. "And 2 more" may hide wind too.
_LACKS_WIND = re.compile(r"\+(\d+) h: no [^;]*(?:wind|more)")
_Profile = dict[float, Array]


class Origin(BaseModel):
    """What all hours of one atlas have in common."""

    source: str
    grid: Grid | None = None
    position: tuple[float, float] | None = None
    shear_correction: str

    @property
    def shape(self) -> tuple[int, ...]:
        return self.grid.shape if self.grid else ()

    def __str__(self) -> str:
        """Equal for origins that may share an atlas."""
        grid = f" on grid {self.grid.id}" if self.grid else ""
        return f"{self.source}{grid} (shear correction: {self.shear_correction})"


class Layer(NamedTuple):
    """Gusts keep their maximum, and the others their sum. `strong` is in strong wind only."""

    quantity: Literal["gust", "speed", "strong speed", "strong shear"]
    height: float
    method: str = ""


@dataclass(frozen=True)
class Hours:
    ends: NDArray[np.datetime64]
    layers: dict[Layer, Array]
    """m/s, with the hours along the first axis."""
    notes: Sequence[str] = ()


def product_origin(product: Product, *, correct: bool) -> Origin:
    corrected = _is_corrected(product) or (correct and _spans(product.heights, 20))
    correction = _LAND_WEIGHTED if corrected else UNCORRECTED
    return Origin(source=product.layout.source, grid=product.grid, shear_correction=correction)


def product_hours(product: Product, *, last_hour: int, correct: bool) -> Iterator[Hours]:
    """The whole hours from +1 on, but for those that lack wind: another run may have them."""
    attributes = product.layout.attributes
    lacking = set(map(int, _LACKS_WIND.findall(attributes.get("missing", ""))))
    notes = [note for note in attributes.get("comment", "").split("; ") if note]
    land: Values | None = None
    if correct and not _is_corrected(product):
        if not _spans(product.heights, 20):
            notes.append("no shear correction: there is no wind around 20 m")
        elif (land := product.land_fraction()) is None:
            land = 1.0
            notes.append("shear correction as over land: there is no land fraction")
    for step in product.steps:
        lead = (step.time - product.layout.reference_time) / HOUR
        if 1 <= lead <= last_hour and lead not in lacking and step.time.minute == 0:
            layers = {layer: field[None] for layer, field in _step_layers(step, land).items()}
            yield Hours(np.array([int(step.time.timestamp())], "M8[s]"), layers, notes)


def knw_origin(series: KnwSeries) -> Origin:
    source = "knw-{:.3f}-{:.3f}".format(*series.position) if series.position else "knw"
    return Origin(source=source, position=series.position, shear_correction=_IN_KNW)


def knw_hours(series: KnwSeries, more_heights: Sequence[float] = ()) -> Iterator[Hours]:
    for rows in series:
        whole = rows.times == rows.times.astype("M8[h]")
        speeds = {height: speed[whole] for height, speed in rows.speeds.items()}
        own, lower, upper, notes = list(speeds), 20.0, 200.0, []
        if not (_spans(own, lower) and _spans(own, upper)):
            lower, upper = own[0], own[-1]
            notes.append(f"shear between {lower:g} and {upper:g} m, not 20 and 200 m")
        shear = log_shear(
            _at(speeds, lower), _at(speeds, upper), lower_height=lower, upper_height=upper
        )
        gusts = {
            Layer("gust", height, EQUATION_10): shear_gust(_at(speeds, height), shear)
            for height in (*own, *more_heights)
            if _spans(own, height)
        }
        yield Hours(rows.times[whole], gusts | _wind_layers(speeds), notes)


def _step_layers(step: Step, land: Values | None) -> dict[Layer, Array]:
    """With a `land` fraction, the shear correction is applied."""
    speeds, gusts = _profile(step, "wind_speed"), _profile(step, "gust_shear")
    if land is not None and speeds:
        if not _spans(list(speeds), 20):
            return {}
        base, before = _at(speeds, 20), speeds
        speeds = {h: np.maximum(shear_corrected_speed(u, base, land), 0) for h, u in before.items()}
        # The gust's excess over the wind is a difference of two winds, so it grows as they do.
        gusts = {
            h: speeds[h] + shear_corrected_speed(gust - before[h], 0, land)
            for h, gust in gusts.items()
        }
    layers = {Layer("gust", height, EQUATION_10): gust for height, gust in gusts.items()}
    for height in step.product.heights:
        if height not in gusts and (method := step.method(height)) != "none":
            layers[Layer("gust", height, method)] = step.field("gust", height)
    return layers | _wind_layers(speeds)


def _wind_layers(speeds: _Profile) -> dict[Layer, Array]:
    heights, layers = list(speeds), {}
    if _spans(heights, MEAN_HEIGHT):
        layers[Layer("speed", MEAN_HEIGHT)] = _at(speeds, MEAN_HEIGHT)
    for height in ROUGHNESS_HEIGHTS:
        if len(heights) < 2 or not _spans(heights, height):
            continue
        other = max((h for h in heights if h < height), default=heights[1])
        speed = _at(speeds, height)
        shear = log_shear(speeds[other], speed, lower_height=other, upper_height=height)
        # Judged near the ground: aloft, such a wind also blows on stable nights.
        strong = (speeds[heights[0]] > STRONG_WIND) & ~np.isnan(shear)
        layers[Layer("strong speed", height)] = np.where(strong, speed, np.nan)
        layers[Layer("strong shear", height)] = np.where(strong, shear, np.nan)
    return layers


def _profile(step: Step, name: str) -> _Profile:
    fields = ((height, step.field(name, height)) for height in step.product.heights)
    return {height: field for height, field in fields if not np.isnan(field).all()}


def _is_corrected(product: Product) -> bool:
    attributes = product.layout.attributes
    asked = attributes.get("shear_correction", UNCORRECTED) != UNCORRECTED
    # The note may be about one step only, so a profile of several heights outweighs it.
    impossible = "no shear correction" in attributes.get("comment", "")
    return asked and (not impossible or _spans(product.heights, 20))


def _spans(heights: Sequence[float], height: float) -> bool:
    return bool(heights) and heights[0] <= height <= heights[-1]


def _at(speeds: _Profile, height: float) -> Array:
    return interpolate_log_height(list(speeds), list(speeds.values()), height)
