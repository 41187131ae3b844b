"""GRIB2 with WMO's own parameters and simple packing, which every decoder reads."""

from collections.abc import Generator
from datetime import datetime
from typing import Any

import numpy as np

from opswind.physics.arrays import Array
from opswind.products.export.fields import fields_at
from opswind.products.netcdf.reader import Product, Step
from opswind.readers.grib.library import eccodes
from opswind.readers.grids import LAMBERT, ROTATED, Grid

Keys = dict[str, Any]

# Code table 4.2, discipline 0, category 2.
_NUMBERS = {
    "wind_from_direction": 0,
    "wind_speed": 1,
    "eastward_wind": 2,
    "northward_wind": 3,
    "gust": 22,
}
_TIME_UNITS = {3600: 1, 60: 0, 1: 13}  # Seconds, and their entry in code table 4.4.
_MISSING = 9999


def grib_chunks(product: Product, height: float) -> Generator[bytes, None, None]:
    """One message a field and time."""
    steps, run = product.steps, product.layout.reference_time
    offsets = [(time - run).total_seconds() for f in steps for time in (f.start, f.time)]
    unit = next((unit for unit in _TIME_UNITS if not any(s % unit for s in offsets)), 1)
    template = eccodes.codes_grib_new_from_samples("GRIB2")
    try:
        _set(template, _run_keys(run, height) | _grid_keys(product.grid))
        for step in steps:
            for name, values in fields_at(step, height).items():
                times = _time_keys(step, unit, maximum=name == "gust")
                yield _message(template, times | {"parameterNumber": _NUMBERS[name]}, values)
    finally:
        eccodes.codes_release(template)


def _message(template: Any, keys: Keys, values: Array) -> bytes:
    handle, missing = eccodes.codes_clone(template), np.isnan(values)
    try:
        _set(handle, keys | {"bitsPerValue": 16, "bitmapPresent": int(missing.any())})
        eccodes.codes_set_values(handle, np.where(missing, _MISSING, values).astype(float).ravel())
        return bytes(eccodes.codes_get_message(handle))
    finally:
        eccodes.codes_release(handle)


def _run_keys(run: datetime, height: float) -> Keys:
    decimals = next((n for n in range(3) if round(height, n) == height), 3)
    return {
        "centre": 255,  # Missing: these fields are not the weather service's own.
        "subCentre": 0,
        "significanceOfReferenceTime": 1,
        **{part: getattr(run, part) for part in ("year", "month", "day", "hour", "minute")},
        "typeOfProcessedData": 1,
        "typeOfGeneratingProcess": 2,
        "generatingProcessIdentifier": 255,
        "discipline": 0,
        "parameterCategory": 2,
        "typeOfFirstFixedSurface": 103,
        "scaleFactorOfFirstFixedSurface": decimals,
        "scaledValueOfFirstFixedSurface": round(height * 10**decimals),
    }


def _time_keys(step: Step, unit: int, *, maximum: bool) -> Keys:
    run = step.product.layout.reference_time
    end = round((step.time - run).total_seconds() / unit)
    if not maximum:
        return {"indicatorOfUnitOfTimeRange": _TIME_UNITS[unit], "forecastTime": end}
    # The window of +0 would start before the run, and many decoders read no negative time.
    start = max(round((step.start - run).total_seconds() / unit), 0)
    parts = "year", "month", "day", "hour", "minute", "second"
    return {
        "productDefinitionTemplateNumber": 8,
        "indicatorOfUnitOfTimeRange": _TIME_UNITS[unit],
        "forecastTime": start,
        "typeOfStatisticalProcessing": 2,
        "typeOfTimeIncrement": 2,
        "indicatorOfUnitForTimeRange": _TIME_UNITS[unit],
        "lengthOfTimeRange": end - start,
        **{f"{part}OfEndOfOverallTimeInterval": getattr(step.time, part) for part in parts},
    }


def _grid_keys(grid: Grid) -> Keys:
    given = grid.mapping
    keys = {
        "gridDefinitionTemplateNumber": {ROTATED: 1, LAMBERT: 30}.get(grid.kind, 0),
        **_earth_keys(given),
        "numberOfDataPoints": grid.y.size * grid.x.size,
        "Nj": grid.y.size,
        "Ni": grid.x.size,
        "iScansNegatively": int(grid.x.step < 0),
        "jScansPositively": int(grid.y.step > 0),
        # Increments are given, and components point east and north rather than along the grid.
        "resolutionAndComponentFlags": 0b00110000,
    }
    if grid.kind == LAMBERT:
        latitude, longitude = map(float, grid.position(0, 0))
        return keys | {
            "latitudeOfFirstGridPointInDegrees": latitude,
            "longitudeOfFirstGridPointInDegrees": longitude % 360,
            "LaDInDegrees": given["latitude_of_projection_origin"],
            "LoVInDegrees": given["longitude_of_central_meridian"] % 360,
            "Latin1InDegrees": given["standard_parallel"][0],
            "Latin2InDegrees": given["standard_parallel"][1],
            "projectionCentreFlag": 128 if given["standard_parallel"][0] < 0 else 0,
            "latitudeOfSouthernPoleInDegrees": -90.0,
            "longitudeOfSouthernPoleInDegrees": 0.0,
            "DxInMetres": abs(float(grid.x.step)),
            "DyInMetres": abs(float(grid.y.step)),
        }
    if grid.kind == ROTATED:
        keys["latitudeOfSouthernPoleInDegrees"] = -given["grid_north_pole_latitude"]
        keys["longitudeOfSouthernPoleInDegrees"] = (given["grid_north_pole_longitude"] + 180) % 360
    return keys | {
        "latitudeOfFirstGridPointInDegrees": float(grid.y.first),
        "longitudeOfFirstGridPointInDegrees": float(grid.x.first % 360),
        "latitudeOfLastGridPointInDegrees": float(grid.y.values[-1]),
        "longitudeOfLastGridPointInDegrees": round(float(grid.x.values[-1]), 6) % 360,
        "jDirectionIncrementInDegrees": abs(float(grid.y.step)),
        "iDirectionIncrementInDegrees": abs(float(grid.x.step)),
    }


def _earth_keys(given: Keys) -> Keys:
    if "earth_radius" in given:
        shape, lengths = 1, {"RadiusOfSphericalEarth": given["earth_radius"]}
    else:
        axes = given["semi_major_axis"], given["semi_minor_axis"]
        shape, lengths = 7, dict(zip(("EarthMajorAxis", "EarthMinorAxis"), axes, strict=True))
    keys = {"shapeOfTheEarth": shape}
    for name, metres in lengths.items():
        decimals = 0 if metres == round(metres) else 2
        keys[f"scaleFactorOf{name}"] = decimals
        keys[f"scaledValueOf{name}"] = round(metres * 10**decimals)
    return keys


def _set(handle: Any, keys: Keys) -> None:
    for name, value in keys.items():
        eccodes.codes_set(handle, name, value)
