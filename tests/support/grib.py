"""Small GRIB files, encoded by ecCodes with the numbers that the producers use."""

import io
import tarfile
from datetime import UTC, datetime

import eccodes
import numpy as np

RUN = datetime(2026, 1, 15, 6, tzinfo=UTC)
_CODES = {
    "u": (33, (0, 2, 2)),
    "v": (34, (0, 2, 3)),
    "gust_u": (162, (0, 2, 23)),
    "gust_v": (163, (0, 2, 24)),
    "gust": (228, (0, 2, 22)),
    "tke": (200, (0, 19, 11)),
    "land_fraction": (81, (2, 0, 0)),
    "roughness": (83, (2, 0, 1)),
    "temperature": (11, (0, 0, 0)),
    "pressure": (1, (0, 3, 0)),
    "mixed_layer_depth": (67, (0, 19, 3)),
    "humidity": (52, (0, 1, 1)),
}
_LEVEL_TYPES = {"surface": (1, 1), "height": (105, 103), "hybrid": (109, 105), "isobar": (100, 100)}


def regular(rows=4, columns=6, first=(52.0, 4.0), last=(53.5, 6.5), **keys):
    """The ecCodes keys of a grid between two corners, each (latitude, longitude)."""
    return {
        "gridType": "regular_ll",
        "Nj": rows,
        "Ni": columns,
        "jScansPositively": int(last[0] > first[0]),
        "latitudeOfFirstGridPointInDegrees": first[0],
        "longitudeOfFirstGridPointInDegrees": first[1],
        "latitudeOfLastGridPointInDegrees": last[0],
        "longitudeOfLastGridPointInDegrees": last[1],
        "jDirectionIncrementInDegrees": abs(last[0] - first[0]) / (rows - 1),
        "iDirectionIncrementInDegrees": abs((last[1] - first[1] + 180) % 360 - 180) / (columns - 1),
    } | keys


def rotated(rows=4, columns=6, **keys):
    """The corners and the pole of KNMI's European grid."""
    pole = {"latitudeOfSouthernPoleInDegrees": -35.0, "longitudeOfSouthernPoleInDegrees": -8.0}
    corners = regular(rows, columns, (-13.6, -13.5), (14.55, 20.25), gridType="rotated_ll")
    return corners | pole | {"uvRelativeToGrid": 1} | keys


def lambert(rows=4, columns=6, **keys):
    return {
        "gridType": "lambert",
        "Ny": rows,
        "Nx": columns,
        "jScansPositively": 1,
        "latitudeOfFirstGridPointInDegrees": 50.0,
        "longitudeOfFirstGridPointInDegrees": 2.0,
        "LoVInDegrees": 15.0,
        "Latin1InDegrees": 63.0,
        "Latin2InDegrees": 63.0,
        "LaDInDegrees": 63.0,
        "DxInMetres": 250_000,
        "DyInMetres": 250_000,
        "uvRelativeToGrid": 1,
    } | keys


def message(
    field,
    values,
    level=10,
    *,
    kind="height",
    hours=1,
    window=None,
    edition=1,
    grid=None,
    run=RUN,
    member=None,
    half_levels=None,
    in_minutes=False,
    **keys,
):
    """One message as bytes.

    Args:
        values: A number, or rows and columns. NaN goes into a bitmap.
        hours: The lead time.
        window: Hours that the field is the maximum of; by default one for a gust.
        member: Written in an ensemble template, so GRIB2 only.
        half_levels: (A, B) of each hybrid half level, from the top.
        keys: Any other ecCodes keys, set last.
    """
    grid = grid or regular()
    window = min(hours, 1) if window is None and field.startswith("gust") else window
    scale, start = 60 if in_minutes else 1, hours - (window or 0)
    code, (discipline, category, number) = _CODES[field]
    settings = {"centre": 99, "dataDate": int(f"{run:%Y%m%d}"), "dataTime": int(f"{run:%H%M}")}
    if edition == 1:
        settings |= {
            "table2Version": 253,
            "indicatorOfParameter": code,
            "indicatorOfTypeOfLevel": _LEVEL_TYPES[kind][0],
            "level": level,
            "unitOfTimeRange": int(not in_minutes),
            "timeRangeIndicator": 0 if window is None else 2,
            "P1": round(start * scale),
            "P2": 0 if window is None else round(hours * scale),
        }
    else:
        templates = (0, 1) if window is None else (8, 11)
        settings |= {
            "productDefinitionTemplateNumber": templates[member is not None],
            "discipline": discipline,
            "parameterCategory": category,
            "parameterNumber": number,
            "typeOfFirstFixedSurface": _LEVEL_TYPES[kind][1],
            "scaleFactorOfFirstFixedSurface": 0,
            "scaledValueOfFirstFixedSurface": level,
            "indicatorOfUnitOfTimeRange": int(not in_minutes),
            "forecastTime": round(start * scale),
        }
        if member is not None:
            settings["perturbationNumber"] = member
        if window is not None:
            settings |= {
                "typeOfStatisticalProcessing": 2,
                "indicatorOfUnitForTimeRange": int(not in_minutes),
                "lengthOfTimeRange": round(window * scale),
            }
    shape = grid.get("Nj") or grid["Ny"], grid.get("Ni") or grid["Nx"]
    values = np.broadcast_to(np.asarray(values, float), shape)
    values = values.ravel("F" if grid.get("jPointsAreConsecutive") else "C")
    packing = keys.pop("packingType", None)
    settings = grid | settings | {"bitsPerValue": 16} | keys
    if np.isnan(values).any():
        settings["bitmapPresent"] = 1
    handle = eccodes.codes_grib_new_from_samples(f"GRIB{edition}")
    try:
        if edition == 1:
            eccodes.codes_set(handle, "deleteLocalDefinition", 1)
        for key, value in settings.items():
            if edition == 2 and key.lower().startswith("lo") and key.endswith("InDegrees"):
                value %= 360
            if (edition, key) != (1, "LaDInDegrees"):
                eccodes.codes_set(handle, key, value)
        if half_levels is not None:
            eccodes.codes_set(handle, "PVPresent", 1)
            eccodes.codes_set_array(handle, "pv", np.array(half_levels, float).T.ravel())
        eccodes.codes_set_values(handle, np.nan_to_num(values, nan=9999))
        if packing:
            eccodes.codes_set(handle, "packingType", packing)
        return eccodes.codes_get_message(handle)
    finally:
        eccodes.codes_release(handle)


def wind(speed, level=10, **options):
    """u and v of a wind from 216.87°, the angle of a 3-4-5 triangle."""
    u, v = np.multiply(speed, 0.6), np.multiply(speed, 0.8)
    return message("u", u, level, **options) + message("v", v, level, **options)


def gust(speed, **options):
    """The model's gust as components, as KNMI gives it."""
    u, v = np.multiply(speed, 0.6), np.multiply(speed, 0.8)
    return message("gust_u", u, **options) + message("gust_v", v, **options)


def recoded(data, **keys):
    """Each message in `data`, with these ecCodes keys set afterwards."""
    messages = []
    while data:
        handle = eccodes.codes_new_from_message(data)
        data = data[eccodes.codes_get(handle, "totalLength") :]
        for key, value in keys.items():
            eccodes.codes_set(handle, key, value)
        messages.append(eccodes.codes_get_message(handle))
        eccodes.codes_release(handle)
    return b"".join(messages)


def as_one_message(messages):
    """GRIB2 messages on one grid, joined into one message with several fields."""

    def from_section_4(data):
        position = 16
        while data[position + 4] < 4:
            position += int.from_bytes(data[position : position + 4])
        return data[position:-4]

    body = messages[0][16:-4] + b"".join(map(from_section_4, messages[1:]))
    return messages[0][:8] + (len(body) + 20).to_bytes(8) + body + b"7777"


def knmi_name(hours, cycle=43, run=RUN):
    return f"HA{cycle}_N20_{run:%Y%m%d%H%M}_{hours:03}00_GB"


def tar(members):
    """The bytes of a tar with PAX headers, as KNMI's, from names and their bytes."""
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w", format=tarfile.PAX_FORMAT) as archive:
        for name, data in members.items():
            member = tarfile.TarInfo(name)
            member.size, member.mtime = len(data), 0.5  # A fraction needs a PAX header.
            archive.addfile(member, io.BytesIO(data))
    return buffer.getvalue()


def read_with_eccodes(path, *keys):
    """For each message in a file, these keys as ecCodes reads them."""
    with path.open("rb") as file:
        while handle := eccodes.codes_grib_new_from_file(file):
            try:
                yield {key: _get(handle, key) for key in keys}
            finally:
                eccodes.codes_release(handle)


def _get(handle, key):
    if key in ("values", "latitudes", "longitudes", "pv"):
        return eccodes.codes_get_array(handle, key)
    return eccodes.codes_get(handle, key) if eccodes.codes_is_defined(handle, key) else None
