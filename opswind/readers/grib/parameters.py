"""Which GRIB numbers mean which field: HARMONIE's by our own tables, any other by ecCodes."""

from typing import Literal

from opswind.readers.grib.names import Meaning, Parameter, meaning_of, short_name

LevelKind = Literal["surface", "height", "hybrid"]

MEAN_WIND_FIELDS = frozenset({"u", "v", "speed", "direction"})
GUST_FIELDS = frozenset({"gust_u", "gust_v", "gust"})
WIND_FIELDS = MEAN_WIND_FIELDS | GUST_FIELDS | {"tke"}
EARLIER = "earlier_"
"""Before the name of a gust that a step has from the step before it."""
KNMI, _HARMONIE_TABLE = 99, 253

_GRIB1_WMO = {1: "pressure", 11: "temperature", 33: "u", 34: "v", 81: "land_fraction"}
_GRIB1_WMO |= {67: "mixed_layer_depth", 83: "roughness", 180: "gust"}
_GRIB1_HARMONIE = {code: name for code, name in _GRIB1_WMO.items() if code != 180}
_GRIB1_HARMONIE |= {162: "gust_u", 163: "gust_v", 228: "gust", 200: "tke"}
_GRIB1_TABLES = {1: _GRIB1_WMO, 2: _GRIB1_WMO, 3: _GRIB1_WMO, 253: _GRIB1_HARMONIE}
GRIB1_LEVELS: dict[int, LevelKind] = {1: "surface", 105: "height", 109: "hybrid"}

_GRIB2_FIELDS: dict[tuple[int, ...], str] = {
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


def is_harmonie(parameter: Parameter) -> bool:
    """ecCodes has no names for these, and asking it would only take time."""
    own_table = parameter.edition == 1 and parameter.numbers[1] == _HARMONIE_TABLE
    return own_table or parameter.centre == KNMI


def meaning(parameter: Parameter) -> Meaning | None:
    if field := _in_own_tables(parameter):
        return Meaning(field)
    return None if is_harmonie(parameter) else meaning_of(short_name(parameter))


def name_of(parameter: Parameter) -> str:
    numbers = ".".join(map(str, parameter.numbers[parameter.edition :]))
    return _in_own_tables(parameter) or short_name(parameter) or f"parameter {numbers}"


def _in_own_tables(parameter: Parameter) -> str | None:
    if parameter.edition == 2:
        return _GRIB2_FIELDS.get(parameter.numbers[2:])
    _, table, code = parameter.numbers
    if (parameter.centre, table, code) == (86, 203, 27):  # FMI's own, after its post-processing.
        return "gust"
    return _GRIB1_TABLES.get(table, {}).get(code)


def wanted_level(field: str, kind: LevelKind, level: float) -> tuple[LevelKind, float] | None:
    """The level in one spelling, or None if the field is of no use there."""
    if kind == "surface" or (kind == "height" and level == 0):
        kind, level = "surface", 0.0
    if kind == "height" and not 0 < level <= _HIGHEST:
        return None
    if field in GUST_FIELDS:
        return None if kind == "hybrid" else ("height", level or 10.0)
    if field in WIND_FIELDS:
        return None if (field, kind) == ("tke", "surface") else (kind, level)
    if field == "temperature":
        in_the_air = kind == "hybrid" or 0 < level <= _HIGHEST_TEMPERATURE
        return (kind, level) if in_the_air else None
    return (kind, level) if kind == "surface" else None
