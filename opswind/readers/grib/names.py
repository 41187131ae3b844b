"""What ecCodes knows and our own tables do not: other centres' names, and GRIB1's members."""

import re
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

from opswind.units import HOUR_SECONDS

# ecCodes' short names, and cfgrib's for variables, without the height that some of them hold.
_FIELDS = {
    name: field
    for field, names in {
        "u": "u u_",
        "v": "v v_",
        "speed": "si ws wind sp_",
        "direction": "wdir dwi dd_",
        "gust": "gust fg ifg max_ifg vmax_",
        "gust_u": "efg max_efg ugust",
        "gust_v": "nfg max_nfg vgust",
        "tke": "tke",
        "temperature": "t",
        "pressure": "sp",
        "land_fraction": "lsm",
        "mixed_layer_depth": "blh hpbl",
        "roughness": "sr fsr",
    }.items()
    for name in names.split()
}
_SHORT_NAME = re.compile(r"([a-z_]*?)(?:(2|10|100|200)m?([a-z]*)(?:(?<=fg)_?([136]))?)?")
_HEIGHT_TYPES = {1: 105, 2: 103}


class Parameter(NamedTuple):
    """The numbers by which a message says what it holds."""

    edition: int
    centre: int
    numbers: tuple[int, ...]
    """The subcentre, table and code; in GRIB2 both tables, the discipline, category and number."""
    level_type: int
    level: float


class Meaning(NamedTuple):
    field: str
    height: float | None = None
    window: int = 0
    """These two where the name tells them, as `10fg6` does."""


def meaning_of(short_name: str) -> Meaning | None:
    match = _SHORT_NAME.fullmatch(short_name.lower())
    if not (match and (field := _FIELDS.get(match[1] + (match[3] or "")))):
        return None
    return Meaning(field, float(match[2]) if match[2] else None, int(match[4] or 0) * HOUR_SECONDS)


def short_name(parameter: Parameter) -> str:
    """Empty if ecCodes has none."""
    at_a_height = parameter.level_type == _HEIGHT_TYPES[parameter.edition]
    return _short_name(
        parameter._replace(level=round(min(abs(parameter.level), 9999)) * at_a_height)
    )


@lru_cache(maxsize=4096)
def _short_name(parameter: Parameter) -> str:
    """Asked of a blank message, so that ecCodes need not read the real one."""
    from opswind.readers.grib.library import eccodes

    edition, centre, numbers, level_type, level = parameter
    if edition == 1:
        keys = "subCentre table2Version indicatorOfParameter indicatorOfTypeOfLevel level"
        values = [*numbers, level_type, level]
    else:
        keys = (
            "tablesVersion localTablesVersion discipline parameterCategory parameterNumber "
            "typeOfFirstFixedSurface scaleFactorOfFirstFixedSurface scaledValueOfFirstFixedSurface"
        )
        values = [*numbers, level_type, 0, level]
    with suppress(eccodes.CodesInternalError):
        message = _cfgrib_message(_blank(edition))
        for key, value in zip(["centre", *keys.split()], [centre, *values], strict=True):
            message.message_set(key, int(value))
        return str(message["shortName"]).replace("unknown", "").replace("~", "")
    return ""


@lru_cache(maxsize=256)
def grib1_member(centre: int, subcentre: int, local_part: bytes) -> int | None:
    """GRIB1 has no place for it, so each centre keeps it in its own part of section 1."""
    from opswind.readers.grib.library import eccodes

    blank = _blank(1)
    section = bytearray(blank[8:36] + bytes(12) + local_part)
    section[:3], section[4], section[25] = len(section).to_bytes(3), centre, subcentre
    body = bytes(section) + blank[8 + int.from_bytes(blank[8:11]) :]
    with suppress(eccodes.CodesInternalError, ValueError):
        message = _cfgrib_message(b"GRIB" + (len(body) + 8).to_bytes(3) + b"\x01" + body)
        return int(message.message_get("perturbationNumber", int, 0)) or None
    return None


@lru_cache(maxsize=2)
def _blank(edition: int) -> bytes:
    from opswind.readers.grib.library import eccodes

    handle = eccodes.codes_grib_new_from_samples(f"GRIB{edition}")
    try:
        eccodes.codes_set(handle, "deleteLocalDefinition", 1)
        return bytes(eccodes.codes_get_message(handle))
    finally:
        eccodes.codes_release(handle)


def _cfgrib_message(data: bytes) -> Any:
    import cfgrib  # It loads xarray, which KNMI's files never need.

    from opswind.readers.grib.library import eccodes

    return cfgrib.Message(eccodes.codes_new_from_message(data))
