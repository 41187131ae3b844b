"""Checks on a message before ecCodes gets it, for a wrong length can make that end the process."""

import struct

from opswind.readers.grib.headers import GribError

_WIDEST_VALUE = 64
_SHORTEST_GRIB2_SECTION = {1: 21, 2: 5, 3: 14, 4: 9, 5: 11, 6: 6, 7: 5}


def check_message(message: bytes, points: int | None = None) -> None:
    """Its sections must fill it. Given the grid's `points`, its counts must agree with them."""
    try:
        valid = _grib1(message, points) if message[7] == 1 else _grib2(message, points)
    except (LookupError, struct.error):
        valid = False
    if not valid:
        raise GribError("a message is damaged: its sections do not fit its length or its grid")


def _grib1(message: bytes, points: int | None) -> bool:
    def length(at: int) -> int:
        return int.from_bytes(message[at : at + 3])

    grid = 8 + length(8)
    data = bitmap = grid + length(grid)
    if message[15] & 0x40:
        data += length(bitmap)
        if length(bitmap) < 7 or 8 * (length(bitmap) - 6) < (points or 0):
            return False
    room = len(message) - 4 - data
    is_large = message[4] & 0x80 and length(data) < 120  # Then the length is coded otherwise.
    return (
        length(8) >= 28
        and length(grid) >= 32
        and 11 <= (room if is_large else length(data)) <= room
        and message[data + 10] <= _WIDEST_VALUE
    )


def _grib2(message: bytes, points: int | None) -> bool:
    at, sizes, position = dict[int, int](), dict[int, int](), 16
    while position < len(message) - 4:
        size, number = struct.unpack_from(">IB", message, position)
        if size < _SHORTEST_GRIB2_SECTION[number] or number <= max(at, default=0):
            return False
        at[number], sizes[number] = position, size
        position += size
    if position != len(message) - 4 or not at.keys() >= {1, 3, 4, 5, 6, 7}:
        return False
    (stated,) = struct.unpack_from(">I", message, at[3] + 6)
    values, packing = struct.unpack_from(">IH", message, at[5] + 5)
    bits = message[at[5] + 19] if sizes[5] >= 20 else 0
    masked = message[at[6] + 5] == 0
    return bool(
        values <= stated
        and points in (None, stated)
        and bits <= _WIDEST_VALUE
        and (not masked or 8 * (sizes[6] - 6) >= stated)
        and (packing != 0 or values * bits <= 8 * (sizes[7] - 5))
    )
