"""The answer to a position query, in CoverageJSON."""

from typing import Any

import numpy as np

from opswind.physics.arrays import Array
from opswind.products.netcdf.layout import VARIABLES
from opswind.products.netcdf.reader import Product
from opswind.products.sampling.time_series import levels_around, point_series
from opswind.web.edr.query import Selection, stamp

Json = dict[str, Any]
CRS84 = "http://www.opengis.net/def/crs/OGC/1.3/CRS84"
_UCUM = {"m s-1": "m/s", "degree": "deg", "1": "1"}
_HEIGHT = {"name": {"en": "Height above the ground"}, "direction": "up", "unit": {"symbol": "m"}}
_REFERENCING = [
    {"coordinates": ["x", "y"], "system": {"type": "GeographicCRS", "id": CRS84}},
    {"coordinates": ["z"], "system": {"type": "VerticalCRS", "cs": {"csAxes": [_HEIGHT]}}},
    {"coordinates": ["t"], "system": {"type": "TemporalRS", "calendar": "Gregorian"}},
]


def coverage(product: Product, chosen: Selection) -> Json:
    """One PointSeries for each point and height; a collection if there are several."""
    steps = product.steps[chosen.times]
    found = point_series(product, chosen.points, chosen.heights, chosen.names, chosen.times)
    values = {name: _listed(name, series) for name, series in found.items()}
    time_axis = {
        "values": [stamp(step.time) for step in steps],
        "bounds": [stamp(time) for step in steps for time in (step.start, step.time)],
    }
    methods = [
        ["+".join(dict.fromkeys(map(step.method, levels))) for step in steps]
        for levels in (levels_around(product.heights, z) for z in chosen.heights)
    ]
    array = {"type": "NdArray", "dataType": "float", "axisNames": ["t"], "shape": [len(steps)]}
    coverages: list[Json] = [
        {
            "type": "Coverage",
            "domain": {
                "type": "Domain",
                "domainType": "PointSeries",
                "axes": {
                    "x": {"values": [longitude]},
                    "y": {"values": [latitude]},
                    "z": {"values": [height]},
                    "t": time_axis,
                },
                "referencing": _REFERENCING,
            },
            "ranges": {name: array | {"values": values[name][point][layer]} for name in values},
            "opswind:gust_method": methods[layer],
        }
        for point, (longitude, latitude) in enumerate(chosen.positions)
        for layer, height in enumerate(chosen.heights)
    ]
    shared = {"parameters": {name: parameter(name) for name in chosen.names}, **origin(product)}
    if len(coverages) == 1:
        return coverages[0] | shared
    collection = {"type": "CoverageCollection", "domainType": "PointSeries"}
    return collection | shared | {"referencing": _REFERENCING, "coverages": coverages}


def origin(product: Product) -> Json:
    layout = product.layout
    return {
        "opswind:source": layout.source,
        "opswind:reference_time": stamp(layout.reference_time),
        "opswind:missing": layout.attributes.get("missing", "nothing"),
    }


def parameter(name: str, *, plain: bool = False) -> Json:
    def text(english: str) -> Any:
        return english if plain else {"en": english}

    variable = VARIABLES[name]
    observed: Json = {"label": text(variable.long_name)}
    if variable.standard_name:
        observed["id"] = f"http://vocab.nerc.ac.uk/standard_name/{variable.standard_name}/"
    when = "The maximum within the bounds of t." if name.startswith("gust") else "At the instant t."
    symbol = {"value": _UCUM[variable.units], "type": "http://www.opengis.net/def/uom/UCUM/"}
    return {
        "type": "Parameter",
        "description": text(when),
        "observedProperty": observed,
        "unit": {"symbol": symbol},
    }


def _listed(name: str, series: Array) -> Any:
    """Lists by point, height and time, as precise as the product, with None for missing."""
    decimals = round(-np.log10(VARIABLES[name].scale))
    rounded = series.astype(float).round(decimals).transpose(2, 0, 1)
    listed = rounded.astype(object)
    listed[np.isnan(rounded)] = None
    return listed.tolist()
