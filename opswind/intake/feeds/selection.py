"""Taking the needed messages out of a large file that has no index."""

from collections import defaultdict
from collections.abc import Collection, Iterator

from opswind.physics.profiles import STANDARD_PRESSURE
from opswind.readers.containers.bounded_io import read_ahead
from opswind.readers.grib.headers import Extent, Header, Read, scan
from opswind.readers.grib.parameters import GUST_FIELDS, MEAN_WIND_FIELDS

_HEADER_BYTES = 260  # The end of the message before, and the usual sections up to the values.
_LONGEST_READ = 8_000_000
_SHEAR_HEIGHTS = 10.0, 20.0, 200.0
_LOWEST_PRESSURE = 92_000  # Pa: about 800 m above the ground.
_STANDS_IN_FOR = {"speed": "u", "direction": "u", "gust_u": "gust", "gust_v": "gust"}


def needed_bytes(read: Read, size: int, heights: Collection[float]) -> Iterator[bytes]:
    """It takes a small read for each message to learn what is where, and then few large ones."""
    headers = read_ahead(read, _HEADER_BYTES)
    extents = [own for own in scan(headers, size, first_fields=True) if own.headers]
    start = end = 0
    for extent in _needed(extents, heights):
        if extent.offset != end or end - start > _LONGEST_READ:
            yield from [read(start, end - start)] if end else []
            start = extent.offset
        end = extent.offset + extent.length
    yield from [read(start, end - start)] if end else []


def _needed(extents: list[Extent], heights: Collection[float]) -> Iterator[Extent]:
    def place(header: Header, field: str) -> object:
        return field, header.level_kind, header.level, header.lead, header.window, header.member

    headers = [extent.headers[0] for extent in extents]
    held, levels = {place(own, own.field) for own in headers}, defaultdict[str, set[float]](set)
    for header in (own for own in headers if own.level_kind == "height"):
        levels[header.field].add(header.level)
    around = {field: _around(own, {*heights, *_SHEAR_HEIGHTS}) for field, own in levels.items()}
    on_hybrid_levels = any(header.hybrid for header in headers)
    for extent, header in zip(extents, headers, strict=True):
        field = header.field
        if field not in {*MEAN_WIND_FIELDS, *GUST_FIELDS, "tke"}:
            wanted = field == "land_fraction" or (field == "pressure" and on_hybrid_levels)
        elif header.hybrid:
            wanted = header.hybrid[0] + header.hybrid[1] * STANDARD_PRESSURE > _LOWEST_PRESSURE
        else:
            wanted = header.level_kind == "surface" or header.level in around[field]
        if wanted and place(header, _STANDS_IN_FOR.get(field, "")) not in held:
            yield extent


def _around(levels: set[float], heights: set[float]) -> set[float]:
    """Each height's own level, or else the two that it is found from."""
    found, rising = set[float](), sorted(levels)
    for height in heights:
        above = [level for level in rising if level >= height]
        below = [level for level in rising if level <= height]
        found.update(below[-1:] + above[: 1 if below else 2])
    return found
