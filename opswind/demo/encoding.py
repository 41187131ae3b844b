"""Fields to GRIB. ecCodes does all of it, so that these files are a fair test of the reader."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import eccodes
import numpy as np

from opswind.demo.fields import Field, StormStep
from opswind.demo.terrain import Terrain

_MISSING = 9999
_GRIB1_TIME_RANGES = {"instant": 0, "max": 2, "sum": 4}
_GRIB2_STATISTICS = {"max": 2, "sum": 1}
_GRIB2_SURFACES = {103: 101, 105: 103, 200: 10}


@dataclass(frozen=True)
class RegularGrid:
    """Square in points. Degrees are in thousandths, which is all that GRIB1 can hold."""

    size: int
    south: int
    west: int
    latitude_step: int
    longitude_step: int
    north_first: bool = False

    @cached_property
    def terrain(self) -> Terrain:
        index = np.arange(self.size)
        rows = index[::-1] if self.north_first else index
        latitude = (self.south + self.latitude_step * rows[:, np.newaxis]) / 1000
        return Terrain.at(latitude, (self.west + self.longitude_step * index) / 1000)

    def keys(self) -> dict[str, Any]:
        latitude, longitude = self.terrain.latitude, self.terrain.longitude
        return {
            "Ni": self.size,
            "Nj": self.size,
            "jScansPositively": int(not self.north_first),
            "latitudeOfFirstGridPointInDegrees": float(latitude[0, 0]),
            "latitudeOfLastGridPointInDegrees": float(latitude[-1, -1]),
            "longitudeOfFirstGridPointInDegrees": float(longitude[0, 0]),
            "longitudeOfLastGridPointInDegrees": float(longitude[-1, -1]),
            "jDirectionIncrementInDegrees": self.latitude_step / 1000,
            "iDirectionIncrementInDegrees": self.longitude_step / 1000,
        }


@dataclass(frozen=True)
class Producer:
    edition: int
    centre: int
    process: int
    packing: str = "grid_simple"
    in_minutes: bool = False


class Encoder:
    """Holds a template for each field, because cloning one is far quicker than making one."""

    def __init__(self, producer: Producer, grid: RegularGrid, fields: list[Field]) -> None:
        self._producer = producer
        base = eccodes.codes_grib_new_from_samples(f"regular_ll_sfc_grib{producer.edition}")
        if producer.edition == 1:
            _set(base, {"deleteLocalDefinition": 1})
        _set(base, {"centre": producer.centre, "generatingProcessIdentifier": producer.process})
        _set(base, grid.keys() | {"bitsPerValue": 16})
        # ecCodes keeps neither packing nor precision for a constant field.
        eccodes.codes_set_values(base, grid.terrain.latitude.ravel())
        _set(base, {"packingType": producer.packing})
        self._templates = [(field, eccodes.codes_clone(base)) for field in fields]
        eccodes.codes_release(base)
        for field, template in self._templates:
            _set(template, _grib1_keys(field) if producer.edition == 1 else _grib2_keys(field))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for _field, template in self._templates:
            eccodes.codes_release(template)

    def encode(self, step: StormStep) -> bytes:
        """One message for each field."""
        return b"".join(self._message(field, template, step) for field, template in self._templates)

    def _message(self, field: Field, template: Any, step: StormStep) -> bytes:
        handle = eccodes.codes_clone(template)
        try:
            run = step.run
            _set(handle, {"dataDate": int(f"{run:%Y%m%d}"), "dataTime": int(f"{run:%H%M}")})
            _set(handle, self._time_keys(field, step))
            values = np.asarray(field.values(step), float).ravel()
            if field.bitmap:
                _set(handle, {"bitmapPresent": 1})
                values = np.nan_to_num(values, nan=_MISSING)
            eccodes.codes_set_values(handle, values)
            return bytes(eccodes.codes_get_message(handle))
        finally:
            eccodes.codes_release(handle)

    def _time_keys(self, field: Field, step: StormStep) -> dict[str, int]:
        start = {"instant": step.lead, "max": max(step.lead - 1, 0), "sum": 0}[field.window]
        if self._producer.edition == 1:
            return {"P1": start, "P2": 0 if field.window == "instant" else step.lead}
        unit, per_hour = (0, 60) if self._producer.in_minutes else (1, 1)
        keys = {"indicatorOfUnitOfTimeRange": unit, "forecastTime": start * per_hour}
        if field.window != "instant":
            keys["indicatorOfUnitForTimeRange"] = unit
            keys["lengthOfTimeRange"] = (step.lead - start) * per_hour
            for part in ("year", "month", "day", "hour", "minute"):
                keys[f"{part}OfEndOfOverallTimeInterval"] = getattr(step.time, part)
        return keys


def _grib1_keys(field: Field) -> dict[str, int]:
    return {
        "table2Version": 253,
        "indicatorOfParameter": field.code,
        "indicatorOfTypeOfLevel": field.level_type,
        "level": field.level,
        "timeRangeIndicator": _GRIB1_TIME_RANGES[field.window],
    }


def _grib2_keys(field: Field) -> dict[str, int]:
    assert field.number, "the field has no GRIB2 number"
    keys = {}
    if field.window != "instant":
        keys["productDefinitionTemplateNumber"] = 8
        keys["typeOfStatisticalProcessing"] = _GRIB2_STATISTICS[field.window]
    names = "discipline", "parameterCategory", "parameterNumber"
    keys |= zip(names, field.number, strict=True)
    on_ground = (field.level_type, field.level) == (105, 0)
    return keys | {
        "typeOfFirstFixedSurface": 1 if on_ground else _GRIB2_SURFACES[field.level_type],
        "scaleFactorOfFirstFixedSurface": 0,
        "scaledValueOfFirstFixedSurface": field.level,
    }


def _set(handle: Any, keys: dict[str, Any]) -> None:
    for name, value in keys.items():
        eccodes.codes_set(handle, name, value)
