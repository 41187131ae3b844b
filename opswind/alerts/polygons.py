"""The polygons of a warning: drawn round grid cells, kept small, and compared."""

import json
from collections.abc import Sequence
from typing import Any

import contourpy
import numpy as np
import shapely
from numpy.typing import NDArray

from opswind.alerts.thresholds import rank
from opswind.alerts.warning import Area
from opswind.readers.grids import Grid

_MOST_POINTS = 700  # Three levels then fit in a CloudEvent's 64 KiB.
_MATERIAL_GROWTH = 0.05
_MATERIAL_SHRINKING = 0.4


def outline(mask: NDArray[np.bool_], grid: Grid, within: Any = None) -> dict[str, Any]:
    """A GeoJSON MultiPolygon that holds every marked grid point, or its part `within` a shape."""
    rows, columns = (np.flatnonzero(mask.any(axis=axis)) for axis in (1, 0))
    box = np.pad(mask[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1], 1)
    contours = contourpy.contour_generator(z=box.astype(float), fill_type="OuterOffset")
    filled: Any = contours.filled(0.5, 2)
    points, offsets = filled
    corner = np.array([columns[0], rows[0]]) - 1
    rings = (np.split(xy + corner, cuts[1:-1]) for xy, cuts in zip(points, offsets, strict=True))
    cells = shapely.MultiPolygon([shapely.Polygon(outer, holes) for outer, *holes in rings])

    def to_degrees(xy: Any) -> Any:
        latitude, longitude = grid.position(xy[:, 1], xy[:, 0])
        return np.column_stack([longitude, latitude])

    # Short edges, because a straight line on a projected grid is a curve in degrees.
    shape = shapely.transform(shapely.segmentize(_coarsened(cells, 0.2), 25), to_degrees)
    if within is not None:
        part = _valid(shape).intersection(within)
        parts = [piece for piece in shapely.get_parts(part) if piece.area]
        shape = shapely.MultiPolygon(parts) if parts else within
    return to_geojson(shape)


def to_geojson(shape: Any) -> dict[str, Any]:
    """Any shape in degrees as a valid MultiPolygon of bounded size that covers it."""
    shape = _valid(shape)
    if shapely.get_num_coordinates(shape) > 1.3 * _MOST_POINTS:
        shape = _coarsened(shape, 0.002)
    snapped = shapely.set_precision(shape, 1e-4)
    if snapped.is_empty:  # Narrower than the 10 m that coordinates are rounded to.
        snapped = shapely.set_precision(shape.buffer(1e-4, quad_segs=1), 1e-4)
    parts = shapely.get_parts(snapped)
    rounded = shapely.transform(shapely.MultiPolygon(list(parts)), lambda xy: xy.round(4))
    return dict(json.loads(shapely.to_geojson(shapely.orient_polygons(rounded))))


def joined_areas(old: Sequence[Area], new: Sequence[Area]) -> tuple[Area, ...]:
    """For each level, all that either covers."""
    areas = {area.level: area for area in old}
    for area in new:
        if (other := areas.get(area.level)) is not None:
            area = Area(
                level=area.level,
                onset=min(area.onset, other.onset),
                end=max(area.end, other.end),
                geometry=to_geojson(_shape(area).union(_shape(other))),
            )
        areas[area.level] = area
    return tuple(sorted(areas.values(), key=lambda area: rank(area.level)))


def areas_differ(old: Sequence[Area], new: Sequence[Area]) -> bool:
    """Whether a level has reached new ground, or has left much of its old ground."""
    if old == new:
        return False
    if [area.level for area in old] != [area.level for area in new]:
        return True
    pairs = [(_shape(before), _shape(after)) for before, after in zip(old, new, strict=True)]
    return any(
        after.difference(before).area > _MATERIAL_GROWTH * before.area
        or before.difference(after).area > _MATERIAL_SHRINKING * before.area
        for before, after in pairs
    )


def _valid(shape: Any) -> Any:
    return shapely.make_valid(shape, method="structure", keep_collapsed=False)


def _shape(area: Area) -> Any:
    return shapely.geometry.shape(area.geometry)


def _coarsened(shape: Any, tolerance: float) -> Any:
    """Widening by as much as is then simplified away leaves nothing outside."""
    while shapely.get_num_coordinates(shape) > _MOST_POINTS:
        shape = shape.buffer(tolerance, quad_segs=2).simplify(tolerance)
        tolerance *= 1.6
    return shape
