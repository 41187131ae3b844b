"""Decoding one message's values."""

import struct

import numpy as np

from opswind.physics.arrays import Array
from opswind.readers.grib.headers import GribError, ibm_float, signed
from opswind.readers.grib.validate import check_message


def decode(message: bytes, points: int) -> Array:
    """The values as float32 in the message's own order, with NaN where there is none."""
    values = unpack_16_bit(message, points)
    return decode_with_eccodes(message, points) if values is None else values


def decode_with_eccodes(message: bytes, points: int) -> Array:
    from opswind.readers.grib.library import eccodes

    check_message(message, points)
    try:
        handle = eccodes.codes_new_from_message(message)
        try:
            if (size := eccodes.codes_get_size(handle, "values")) != points:
                raise GribError(f"a field has {size} values for a grid of {points} points")
            missing = 1e30  # The default, 9999, could be a real value.
            eccodes.codes_set(handle, "missingValue", missing)
            values = eccodes.codes_get_values(handle)
        finally:
            eccodes.codes_release(handle)
    except eccodes.CodesInternalError as error:
        raise GribError(f"a field cannot be decoded ({error})") from None
    values[~(np.abs(values) < missing)] = np.nan
    return np.asarray(values, np.float32)


def unpack_16_bit(message: bytes, points: int) -> Array | None:
    """KNMI's usual packing, ten times as fast as ecCodes. None for any other packing."""
    try:
        packing = _grib1_packing(message) if message[7] == 1 else _grib2_packing(message)
        if packing is None:
            return None
        reference, binary_scale, decimal_scale, start, end = packing
        step, offset = 2.0**binary_scale / 10.0**decimal_scale, reference / 10.0**decimal_scale
    except (IndexError, ArithmeticError, struct.error):
        return None
    if end > len(message):
        return None
    if not (0 <= end - start - 2 * points < 2 and 1e-30 < step < 1e20 and abs(offset) < 1e20):
        return None
    values = np.frombuffer(message, ">u2", points, start).astype(np.float32)
    values *= step
    values += offset
    return values


def _grib1_packing(message: bytes) -> tuple[float, int, int, int, int] | None:
    if message[15] != 0x80:  # There is a bitmap, or no grid.
        return None
    grid = 8 + int.from_bytes(message[8:11])
    data = grid + int.from_bytes(message[grid : grid + 3])
    if message[data + 3] & 0xF0 or message[data + 10] != 16:
        return None
    reference = ibm_float(message[data + 6 : data + 10])
    end = data + int.from_bytes(message[data : data + 3])
    return reference, signed(message[data + 4 : data + 6]), signed(message[34:36]), data + 11, end


def _grib2_packing(message: bytes) -> tuple[float, int, int, int, int] | None:
    at, position = {}, 16
    while 7 not in at:
        size, number = struct.unpack_from(">IB", message, position)
        at[number] = position
        position += max(size, 5)
    if not {5, 6} <= at.keys():
        return None
    template, reference, binary, decimal, bits = struct.unpack_from(">Hf2s2sB", message, at[5] + 9)
    if template != 0 or bits != 16 or message[at[6] + 5] != 255:
        return None
    return reference, signed(binary), signed(decimal), at[7] + 5, position
