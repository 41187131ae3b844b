"""Which GRIB numbers mean which field. ecCodes has no names for KNMI's table 253."""

from typing import Literal

LevelKind = Literal["surface", "height", "hybrid"]

WIND_FIELDS = frozenset({"u", "v", "gust_u", "gust_v", "gust", "tke"})
GUST_FIELDS = frozenset({"gust_u", "gust_v", "gust"})

_GRIB1_WMO = {1: "pressure", 11: "temperature", 33: "u", 34: "v", 81: "land_fraction"}
_GRIB1_WMO |= {67: "mixed_layer_depth", 83: "roughness", 180: "gust"}
_GRIB1_HARMONIE = {code: name for code, name in _GRIB1_WMO.items() if code != 180}
_GRIB1_HARMONIE |= {162: "gust_u", 163: "gust_v", 228: "gust", 200: "tke"}
_GRIB1_TABLES = {1: _GRIB1_WMO, 2: _GRIB1_WMO, 3: _GRIB1_WMO, 253: _GRIB1_HARMONIE}
GRIB1_LEVELS: dict[int, LevelKind] = {1: "surface", 105: "height", 109: "hybrid"}

GRIB2_FIELDS = {
    (0, 0, 0): "temperature",
    (0, 2, 2): "u",
    (0, 2, 3): "v",
    (0, 2, 22): "gust",
    (0, 2, 23): "gust_u",
    (0, 2, 24): "gust_v",
    (0, 3, 0): "pressure",
    (0, 19, 3): "mixed_layer_depth",
    (0, 19, 11): "tke",
    (2, 0, 0): "land_fraction",
    (2, 0, 1): "roughness",
}
GRIB2_LEVELS: dict[int, LevelKind] = {1: "surface", 103: "height", 105: "hybrid", 119: "hybrid"}

# Above this lie KNMI's soil temperatures, at "heights" 800 to 802, and nothing that is needed.
_HIGHEST = 750.0
_HIGHEST_TEMPERATURE = 250.0  # The stability gust needs it up to 200 m.


def grib1_field(centre: int, table: int, code: int) -> str | None:
    if (centre, table, code) == (86, 203, 27):  # FMI's own table, after its post-processing.
        return "gust"
    return _GRIB1_TABLES.get(table, {}).get(code)


def wanted_level(field: str, kind: LevelKind, level: float) -> tuple[LevelKind, float] | None:
    """The level in one spelling, or None if the field is of no use there."""
    if kind == "surface" or (kind == "height" and level == 0):
        kind, level = "surface", 0.0
    if field in GUST_FIELDS:
        return ("height", 10.0) if (kind, level) in {("surface", 0), ("height", 10)} else None
    if kind == "height" and not 0 < level <= _HIGHEST:
        return None
    if field in WIND_FIELDS:
        return None if kind == "surface" else (kind, level)
    if field == "temperature":
        in_the_air = kind == "hybrid" or 0 < level <= _HIGHEST_TEMPERATURE
        return (kind, level) if in_the_air else None
    return (kind, level) if kind == "surface" else None
