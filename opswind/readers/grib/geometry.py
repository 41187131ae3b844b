"""A message's grid, as ecCodes reads it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from opswind.readers.grib.headers import GribError, signed
from opswind.readers.grib.validate import check_message
from opswind.readers.grids import LAMBERT, REGULAR, ROTATED, Axis, Grid, Wrap, around_the_world

_FLAGS = (
    "alternativeRowScanning",
    "earthIsOblate",
    "iScansNegatively",
    "jPointsAreConsecutive",
    "jScansPositively",
    "uvRelativeToGrid",
)
_GRIB1_RADIUS = 6_367_470.0
_MOST_COLUMNS = 1_000_000  # The limit on points comes later, and a damaged header may say billions.


@dataclass(frozen=True)
class Geometry:
    grid: Grid
    winds_follow_grid: bool
    columns_first: bool
    wrap: Wrap | None


def read_geometry(message: bytes) -> Geometry:
    check_message(message)
    keys = _regular_grib1_keys(message)
    return _geometry("regular_ll", keys.__getitem__) if keys else geometry_by_eccodes(message)


def geometry_by_eccodes(message: bytes) -> Geometry:
    from opswind.readers.grib.library import eccodes

    def number(key: str) -> float:
        if key in _FLAGS and not eccodes.codes_is_defined(handle, key):
            return 0
        return float(eccodes.codes_get(handle, key, int if key in _FLAGS else float))

    try:
        handle = eccodes.codes_new_from_message(message)
        try:
            return _geometry(eccodes.codes_get(handle, "gridType"), number)
        finally:
            eccodes.codes_release(handle)
    except (eccodes.CodesInternalError, RuntimeError) as error:  # pyproj raises the second.
        raise GribError(f"the grid cannot be read ({error})") from None


def _regular_grib1_keys(message: bytes) -> dict[str, float] | None:
    """What ecCodes would say of a grid like KNMI's, which spares loading it. None of any other."""
    start = 8 + int.from_bytes(message[8:11])
    grid = message[start : start + 28]
    if message[7] != 1 or grid[5] or grid[16] & 0x40 or grid[27] & 0x1F:
        return None
    if b"\xff\xff" in grid[6:23]:  # A size or a corner may be missing.
        return None
    corners = {
        f"{axis}Of{end}GridPointInDegrees": signed(grid[at + by : at + by + 3]) / 1000
        for end, at in (("First", 10), ("Last", 17))
        for axis, by in (("latitude", 0), ("longitude", 3))
    }
    scanning = {"iScansNegatively": grid[27] & 0x80, "jPointsAreConsecutive": grid[27] & 0x20}
    size = {"Ni": int.from_bytes(grid[6:8]), "Nj": int.from_bytes(grid[8:10])}
    return {**dict.fromkeys(_FLAGS, 0), **corners, **scanning, **size, "radius": _GRIB1_RADIUS}


def _geometry(kind: str, number: Callable[[str], float]) -> Geometry:
    def flag(key: str) -> bool:
        return bool(number(key))

    if kind not in ("regular_ll", "rotated_ll", "lambert") or flag("alternativeRowScanning"):
        raise GribError(f"grid type {kind} is not supported: only regular, rotated and Lambert")
    rows, columns = int(number("Nj")), int(number("Ni"))
    if min(rows, columns) < 2:
        raise GribError("the grid has fewer than two rows or columns")
    earth: dict[str, Any]
    if flag("earthIsOblate"):
        earth = {
            "semi_major_axis": number("earthMajorAxisInMetres"),
            "semi_minor_axis": number("earthMinorAxisInMetres"),
        }
    else:
        earth = {"earth_radius": number("radius")}
    latitude = number("latitudeOfFirstGridPointInDegrees")
    longitude = _signed(number("longitudeOfFirstGridPointInDegrees"))
    eastward = -1 if flag("iScansNegatively") else 1

    if kind == "lambert":
        earth |= {
            "latitude_of_projection_origin": number("LaDInDegrees"),
            "longitude_of_central_meridian": _signed(number("LoVInDegrees")),
            "standard_parallel": (number("Latin1InDegrees"), number("Latin2InDegrees")),
        }
        parameters = tuple(sorted(earth.items()))
        metres = Axis(0, 1, 1)
        y0, x0 = Grid(LAMBERT, metres, metres, parameters).locate(latitude, longitude)
        northward = 1 if flag("jScansPositively") else -1
        y = Axis(round(float(y0), 2), northward * number("DyInMetres"), rows)
        x = Axis(round(float(x0), 2), eastward * number("DxInMetres"), columns)
        grid = Grid(LAMBERT, y, x, parameters)
    else:
        # From the corners, because GRIB1 rounds the increments to a thousandth of a degree.
        height = number("latitudeOfLastGridPointInDegrees") - latitude
        first, last = (number(f"longitudeOf{end}GridPointInDegrees") for end in ("First", "Last"))
        width = round(eastward * (last - longitude), 6) % 360 or (360 if first != last else 0)
        y = Axis(latitude, round(height / (rows - 1), 10), rows)
        x = Axis(longitude, round(eastward * width / (columns - 1), 10), columns)
        if kind == "rotated_ll":
            if number("angleOfRotationInDegrees"):
                raise GribError("a rotated grid with an extra angle of rotation is not supported")
            earth |= {
                "grid_north_pole_latitude": -number("latitudeOfSouthernPoleInDegrees"),
                "grid_north_pole_longitude": _signed(
                    number("longitudeOfSouthernPoleInDegrees") + 180
                ),
            }
        grid = Grid(
            ROTATED if kind == "rotated_ll" else REGULAR, y, x, tuple(sorted(earth.items()))
        )
    if not (y.step and x.step and abs(y.first) + abs(x.first) < 1e9):
        raise GribError("the grid has impossible corners or spacing")
    turned = grid.kind != REGULAR and flag("uvRelativeToGrid")
    grid, wrap = around_the_world(grid) if columns < _MOST_COLUMNS else (grid, None)
    return Geometry(grid, turned, flag("jPointsAreConsecutive"), wrap)


def _signed(longitude: float) -> float:
    return round((longitude + 180) % 360 - 180, 6)
