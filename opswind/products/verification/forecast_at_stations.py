"""A run at the stations: all that is needed to score it after its product has gone."""

import base64
from datetime import datetime, timedelta
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, PlainSerializer, PlainValidator
from scipy import ndimage

from opswind.physics.arrays import Array
from opswind.physics.profiles import wind_from_direction
from opswind.products.coast import land_fraction
from opswind.products.netcdf.layout import VARIABLES
from opswind.products.netcdf.reader import Product
from opswind.products.sampling.bilinear import Points
from opswind.products.stations.metadata import Station, StationList

SECTORS = 8
_METHODS = {"model": "gust_model", "tke": "gust_tke", "shear": "gust_shear", "best": "gust"}
_COAST_KM = 4.0
_HUNDREDTHS = VARIABLES["gust"]


def _to_text(values: Array) -> str:
    return base64.b64encode(_HUNDREDTHS.pack(values).astype("<i2").tobytes()).decode()


def _in_hundredths(given: Any) -> Array:
    stored = isinstance(given, str)
    packed = np.frombuffer(base64.b64decode(given), "<i2") if stored else _HUNDREDTHS.pack(given)
    return _HUNDREDTHS.unpack(packed).astype(float).round(2)


Packed = Annotated[Array, PlainValidator(_in_hundredths), PlainSerializer(_to_text)]
"""A value for each station, stored in two bytes."""


class StationStep(BaseModel):
    """One gust window of one run, at 10 m."""

    reference_time: datetime
    start: datetime
    end: datetime
    stations: list[str]
    gusts: dict[str, Packed]
    """By method."""
    best_method: str
    sector: Packed
    """Of the forecast wind: 0 around north, and on by 45°."""
    land: Packed
    probabilities: dict[str, Packed] = {}
    """By level."""

    @property
    def lead(self) -> timedelta:
        return self.end - self.reference_time

    def gust(self, stations: list[str], method: str = "best") -> Array:
        """At these stations, which need not be the step's own."""
        own = dict(zip(self.stations, self.gusts.get(method, ()), strict=False))
        return np.array([own.get(station, np.nan) for station in stations])


def stations_inside(product: Product, stations: StationList) -> list[Station]:
    placed = _placed(stations)
    inside = Points(product.grid, *positions(placed)).inside
    return [station for station, within in zip(placed, inside, strict=True) if within]


def station_steps(product: Product, stations: StationList) -> dict[int, StationStep]:
    """By step. A window that opens before its run starts is no forecast, and is left out."""
    inside = stations_inside(product, stations)
    if not inside:
        return {}
    layout, height = product.layout, product.height_near(10)
    points, count = Points(product.grid, *positions(inside)), len(product.steps)

    def corners(name: str) -> Array:
        layers, layer = layout.layers(name), height if VARIABLES[name].axis else None
        if name not in layout.variables or layer not in layers:
            return np.full((count, *points.rows.shape), np.nan)
        # Step by step: a memory map of a whole run would count towards the worker's size.
        fields = (product.packed(index, name, layer) for index in range(count))
        return VARIABLES[name].unpack(np.array([f[points.rows, points.columns] for f in fields]))

    gusts = {method: points.blend(corners(name)) for method, name in _METHODS.items()}
    turns = wind_from_direction(*points.blend_direction(corners("wind_from_direction"))) / 360
    ashore = points.sample(smooth_land(product))
    return {
        step.index: StationStep(
            reference_time=layout.reference_time,
            start=step.start,
            end=step.time,
            stations=[station.id for station in inside],
            gusts={m: g[step.index] for m, g in gusts.items() if (g[step.index] >= 0).any()},
            best_method=step.method(height or 10),
            sector=np.rint(turns[step.index] * SECTORS) % SECTORS,
            land=ashore,
        )
        for step in product.steps
        if layout.reference_time <= step.start < step.time
    }


def smooth_land(product: Product) -> Array:
    """The land fraction as the wind feels it: a shore is half land, and a small lake is land."""
    cells = [_COAST_KM / km for km in product.grid.spacing_km]
    return np.asarray(ndimage.gaussian_filter(land_fraction(product), cells, mode="nearest"))


def positions(stations: list[Station]) -> tuple[Array, Array]:
    latitude = np.array([station.latitude for station in stations], float)
    return latitude, np.array([station.longitude for station in stations], float)


def _placed(stations: StationList) -> list[Station]:
    return [s for _, s in sorted(stations.items()) if None not in (s.latitude, s.longitude)]
