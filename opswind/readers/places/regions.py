"""Regions from GeoJSON, as valid polygons in degrees."""

import json
import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from opswind.config.places import RegionFile
from opswind.errors import InputError
from opswind.readers.tables import read_text

_ID_PROPERTIES = "id", "code", "statcode"
_NAME_PROPERTIES = "name", "naam", "statnaam"
_LARGEST_MB = 100
_WRONG_SHAPE = AttributeError, LookupError, TypeError, ValueError, OverflowError, RecursionError
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Region:
    id: str
    name: str
    shape: Any
    """A MultiPolygon, in longitude and latitude."""


def read_regions(file: RegionFile) -> Iterator[tuple[str, Region]]:
    """Each region, with where in the file it stands."""
    try:
        content = json.loads(read_text(file.path, most_mb=_LARGEST_MB))
    except (ValueError, RecursionError) as error:
        raise InputError(file.path, f"not valid JSON: {error}") from None
    features = content.get("features", [content]) if isinstance(content, dict) else None
    if not features or not isinstance(features, list):
        raise InputError(file.path, "holds no GeoJSON features")
    to_degrees = _conversion(file, content.get("crs"))
    for number, feature in enumerate(features, 1):
        where = f"feature {number}"
        try:
            if not isinstance(feature, dict):
                raise ValueError("is no GeoJSON feature")
            id, name = _names(file, feature, alone=len(features) == 1)
            where += f" ({name!r})"
            shape = _polygons(feature.get("geometry", feature), to_degrees, f"{file.path}: {where}")
        except ValueError as error:
            raise InputError(file.path, f"{where}: {error}") from None
        yield where, Region(id, name, shape)


def _names(file: RegionFile, feature: dict[str, Any], *, alone: bool) -> tuple[str, str]:
    properties = feature.get("properties")
    given = properties.items() if isinstance(properties, dict) else ()
    known = {key.lower(): str(value).strip() for key, value in given if value is not None}

    def first(chosen: str | None, usual: tuple[str, ...]) -> str:
        if chosen and not known.get(chosen.lower()):
            raise ValueError(f"has no property {chosen!r}")
        return next(filter(None, (known.get(key.lower()) for key in (chosen or "", *usual))), "")

    name, id = first(file.name_property, _NAME_PROPERTIES), first(file.id_property, _ID_PROPERTIES)
    if not file.id_property and feature.get("id") is not None:
        id = str(feature["id"])
    if not (id := id or name or (file.path.stem if alone else "")):
        raise ValueError("has neither id nor name; set id_property")
    # JSON can spell half a character, which cannot be stored or sent.
    id, name = (text.encode(errors="replace").decode()[:200] for text in (id, name or id))
    return id, name


def _polygons(geometry: Any, to_degrees: Callable[[Any], Any], label: str) -> Any:
    try:
        shape = shapely.force_2d(shapely.geometry.shape(geometry))
    except (shapely.errors.ShapelyError, *_WRONG_SHAPE):
        raise ValueError("has no GeoJSON geometry that can be read") from None
    shape = shapely.transform(shape, to_degrees)
    if not (np.abs(shapely.get_coordinates(shape)) <= (360, 90)).all():
        raise ValueError("is not in longitude and latitude; export it as WGS 84, or give its `crs`")
    kind = shape.geom_type
    if not shape.is_valid:
        log.warning("%s is repaired: %s", label, shapely.is_valid_reason(shape))
        shape = shapely.make_valid(shape, method="structure", keep_collapsed=False)
    parts = [part for part in shapely.get_parts(shape) if part.area]
    if not parts:
        raise ValueError(f"this {kind} has no area; a region is a polygon")
    return shapely.MultiPolygon(list(shapely.get_parts(shapely.union_all(parts))))


def _conversion(file: RegionFile, crs: Any) -> Callable[[Any], Any]:
    """The `crs` member left the standard in 2016, but GIS programs still write it."""
    if crs is None:
        return lambda xy: xy
    import pyproj

    try:
        own = pyproj.CRS(crs["properties"]["name"])
        transformer = pyproj.Transformer.from_crs(own, "OGC:CRS84", always_xy=True)
    except (pyproj.exceptions.ProjError, *_WRONG_SHAPE):
        raise InputError(file.path, "its `crs` is unknown; export it as WGS 84") from None
    return lambda xy: np.column_stack(transformer.transform(xy[:, 0], xy[:, 1]))
