"""A run at the stations: all that is needed to score it after its product has gone."""

import base64
from datetime import datetime, timedelta
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, PlainSerializer, PlainValidator

from opswind.physics.arrays import Array
from opswind.physics.profiles import wind_from_direction
from opswind.products.calibration.predictors import Moments, Predictors
from opswind.products.coast import smooth_land
from opswind.products.netcdf.layout import VARIABLES
from opswind.products.netcdf.reader import Product
from opswind.products.sampling.bilinear import Points
from opswind.products.stations.metadata import Station, StationList

SECTORS = 8
_METHODS = {"model": "gust_model", "tke": "gust_tke", "shear": "gust_shear", "best": "gust"}
_OTHERS = Predictors._fields[1:]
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
    """Of the forecast wind: its direction in units of 45°."""
    land: Packed
    predictors: dict[str, Packed] = {}
    """Those other than the best gust, by name. Version 0.1.0 kept none."""

    @property
    def lead(self) -> timedelta:
        return self.end - self.reference_time

    @property
    def direction(self) -> Array:
        """In radians."""
        return self.sector * (2 * np.pi / SECTORS)

    def gust(self, stations: list[str], method: str = "best") -> Array:
        return self.aligned(self.gusts.get(method, np.empty(0)), stations)

    def aligned(self, values: Array, stations: list[str]) -> Array:
        """Values by the step's own stations, at these."""
        own = dict(zip(self.stations, values, strict=False))
        return np.array([own.get(station, np.nan) for station in stations])

    def only(self, station: str) -> "StationStep":
        own = [self.stations.index(station)]
        update: dict[str, Any] = {"sector": self.sector[own], "land": self.land[own]}
        for name in ("gusts", "predictors"):
            update[name] = {key: values[own] for key, values in getattr(self, name).items()}
        return self.model_copy(update=update | {"stations": [station]})

    def as_predictors(self) -> Predictors:
        gust, own = self.gust(self.stations), self.predictors
        moments = Moments(gust, own.get("mean", gust), own.get("deviation", gust * 0))
        return Predictors(moments, *(own.get(name, gust * np.nan) for name in _OTHERS))

    def with_predictors(self, predictors: Predictors) -> "StationStep":
        named = {"mean": predictors.gust.mean, "deviation": predictors.gust.deviation}
        named |= {name: getattr(predictors, name) for name in _OTHERS}
        return StationStep(**dict(self) | {"predictors": named})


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
            sector=turns[step.index] * SECTORS,
            land=ashore,
        )
        for step in product.steps
        if layout.reference_time <= step.start < step.time
    }


def positions(stations: list[Station]) -> tuple[Array, Array]:
    latitude = np.array([station.latitude for station in stations], float)
    return latitude, np.array([station.longitude for station in stations], float)


def _placed(stations: StationList) -> list[Station]:
    return [s for _, s in sorted(stations.items()) if None not in (s.latitude, s.longitude)]
