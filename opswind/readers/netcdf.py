"""Opening NetCDF from stations and masts, in which a few bytes can declare a huge variable."""

import math
import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import netCDF4
import numpy as np
import pandas as pd

from opswind.config.limits import Limits
from opswind.errors import InputError
from opswind.memory import bounded_memory
from opswind.readers.containers.unpack import Blob
from opswind.readers.size_limits import check_rows

_USUAL_CHUNK_BYTES = 1 << 26
_FAULTS = OSError, RuntimeError, ValueError, TypeError, AttributeError, OverflowError, LookupError


@contextmanager
def open_netcdf(blob: Blob, limits: Limits) -> Iterator[netCDF4.Dataset]:
    """The file, if no variable is too large to read. A fault in its use is an `InputError` too."""
    raw = blob.read()
    try:
        _check_heaps(raw)
        with bounded_memory():
            file = netCDF4.Dataset("in-memory", memory=raw)
        with file:
            for variable in file.variables.values():
                check_rows(blob.name, _values_read(variable), limits)
            yield file
    except _FAULTS as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(blob.name, f"truncated or damaged NetCDF ({cause})") from None


def read_times(name: str, file: netCDF4.Dataset, resolution: str) -> pd.DatetimeIndex:
    """Rounded, as times in floating point miss their minute or second by a little."""
    stamps = np.ma.atleast_1d(file["time"][:]).astype(float)
    if np.ma.is_masked(stamps):
        raise InputError(name, "a time is missing")
    times = netCDF4.num2date(stamps, file["time"].units, only_use_cftime_datetimes=False)
    return pd.to_datetime(list(np.asarray(times)), utc=True).round(resolution).as_unit("s")


def read_texts(variable: Any) -> Any:
    with bounded_memory():
        texts = variable[:]
    return netCDF4.chartostring(texts) if texts.ndim == 2 else texts


def read_values(variable: Any, index: Any = slice(None)) -> Any:
    """With NaN for what is masked, and for KNMI's -9999."""
    values = np.ma.filled(variable[index].astype(float), np.nan)
    return np.where(values == -9999, np.nan, values)


def _check_heaps(raw: bytes) -> None:
    """HDF5's global heaps have no checksum, and it never gets past an object without a length."""
    end = 0
    for heap in re.finditer(rb"GCOL\x01\0\0\0(.{8})", raw, re.DOTALL):
        if heap.start() < end:
            continue
        position = heap.end()
        end = min(heap.start() + int.from_bytes(heap[1], "little"), len(raw))
        while position + 16 <= end:
            index, size = struct.unpack_from("<H6xQ", raw, position)
            step = (16 + size + -size % 8 if index else size) % 2**64
            if not step:
                raise ValueError("a heap has an object without a length")
            position += step


def _values_read(variable: Any) -> int:
    """To read one value, HDF5 unpacks its whole chunk. Counted in numbers of 8 bytes."""
    width = np.dtype(variable.dtype).itemsize or 8
    chunks = variable.chunking()
    chunk_bytes = math.prod(chunks) * width if isinstance(chunks, list) else 0
    values = math.prod(max(length, 1) for length in variable.shape)
    values = values // 8 if variable.dtype == "S1" else values * max(width // 8, 1)
    return int(max(values, chunk_bytes // 8 if chunk_bytes > _USUAL_CHUNK_BYTES else 0))
