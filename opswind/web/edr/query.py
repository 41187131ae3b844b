"""The parameters of a position query, checked against a product."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime

from fastapi import HTTPException

from opswind.products.netcdf.layout import VARIABLES
from opswind.products.netcdf.reader import Product
from opswind.products.sampling.bilinear import Points

MOST_SERIES = 400
"""Points times heights."""
_PAIR = re.compile(r"\s*(\(\s*)?([^\s()]+)\s+([^\s()]+)\s*(?(1)\)\s*)")


@dataclass(frozen=True)
class Selection:
    positions: list[tuple[float, float]]
    """Longitude and latitude."""
    points: Points
    heights: list[float]
    times: slice
    names: list[str]


def select(
    product: Product,
    coords: str,
    z: str | None = None,
    period: str | None = None,
    names: str | None = None,
) -> Selection:
    positions, heights = _positions(coords), _heights(z, product.heights)
    _bound(len(positions) * len(heights))
    longitudes, latitudes = zip(*positions, strict=True)
    points = Points(product.grid, latitudes, longitudes)
    for (longitude, latitude), inside in zip(positions, points.inside, strict=True):
        if not inside:
            where = f"longitude {longitude:g}, latitude {latitude:g}"
            raise _mistake("coords", f"{where} is outside the grid of {product.layout.source}")
    times = _times(period, [step.time for step in product.steps])
    return Selection(positions, points, heights, times, _names(names, parameter_names(product)))


def parameter_names(product: Product) -> list[str]:
    return [name for name in product.layout.variables if VARIABLES[name].axis == "height"]


def stamp(time: datetime) -> str:
    return time.isoformat().replace("+00:00", "Z")


def _positions(coords: str) -> list[tuple[float, float]]:
    shape = re.fullmatch(r"(MULTI)?POINT\s*\((.*)\)", coords.strip(), re.IGNORECASE | re.DOTALL)
    parts = [] if not shape else shape[2].split(",") if shape[1] else [shape[2]]
    pairs = [pair for part in parts if (pair := _PAIR.fullmatch(part))]
    if not pairs or len(pairs) < len(parts):
        raise _mistake("coords", "write POINT(lon lat) or MULTIPOINT((lon lat),(lon lat))")
    positions = [(_number("coords", pair[2]), _number("coords", pair[3])) for pair in pairs]
    if any(abs(longitude) > 180 or abs(latitude) > 90 for longitude, latitude in positions):
        raise _mistake("coords", "give degrees: longitude to ±180, then latitude to ±90")
    return positions


def _heights(z: str | None, levels: tuple[float, ...]) -> list[float]:
    if z is None:
        return list(levels)
    if recurring := re.fullmatch(r"R(\d{1,9})/([^/]+)/([^/]+)", z):
        _bound(count := int(recurring[1]))
        first, step = _number("z", recurring[2]), _number("z", recurring[3])
        heights = [round(first + index * step, 6) for index in range(count)]
    elif z.count("/") == 1:
        low, high = (_number("z", part) for part in z.split("/"))
        heights = [level for level in levels if low <= level <= high]
    else:
        heights = [_number("z", part) for part in z.split(",")]
    if not heights or min(heights) < levels[0] or max(heights) > levels[-1]:
        held = ", ".join(f"{level:g}" for level in levels)
        raise _mistake("z", f"the run has the heights {held} m, and nothing beyond them")
    return list(dict.fromkeys(heights))


def _times(period: str | None, times: list[datetime]) -> slice:
    if period is None:
        return slice(None)
    if "/" in period:
        since, _, until = period.partition("/")
        first = times[0] if since in ("", "..") else _time(since)
        last = times[-1] if until in ("", "..") else _time(until)
    else:
        first = last = _time(period)
    chosen = [index for index, time in enumerate(times) if first <= time <= last]
    if not chosen:
        span = f"{stamp(times[0])} to {stamp(times[-1])}"
        raise _mistake("datetime", f"holds none of the run's steps, which go from {span}")
    return slice(chosen[0], chosen[-1] + 1)


def _names(given: str | None, known: list[str]) -> list[str]:
    names = known if given is None else [name.strip() for name in given.split(",")]
    if unknown := [name for name in names if name not in known]:
        raise _mistake("parameter-name", f"{unknown[0]!r} is none of {', '.join(known)}")
    return list(dict.fromkeys(names))


def _time(text: str) -> datetime:
    # A plus that was not escaped in the address arrives as a space.
    with suppress(ValueError, OverflowError):
        time = datetime.fromisoformat(re.sub(r"(T\S+) ", r"\1+", text.upper()))
        if time.tzinfo:
            return time.astimezone(UTC)
    raise _mistake("datetime", f"{text!r} is not a time with a zone, such as 2026-01-15T06:00:00Z")


def _number(parameter: str, text: str) -> float:
    with suppress(ValueError):
        if math.isfinite(number := float(text)):
            return number
    raise _mistake(parameter, f"{text!r} is not a number")


def _bound(series: int) -> None:
    if series > MOST_SERIES:
        raise HTTPException(413, f"points times heights is {series}; the most is {MOST_SERIES}")


def _mistake(parameter: str, cause: str) -> HTTPException:
    return HTTPException(400, f"{parameter}: {cause}")
