"""Opening NetCDF from stations and masts, in which a few bytes can declare a huge variable."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import netCDF4
import numpy as np

from opswind.config.limits import Limits
from opswind.errors import InputError
from opswind.readers.blobs import Blob
from opswind.readers.stations.text import check_rows

_USUAL_CHUNK_BYTES = 1 << 26
_FAULTS = OSError, RuntimeError, ValueError, TypeError, AttributeError, OverflowError, LookupError


@contextmanager
def open_netcdf(blob: Blob, limits: Limits) -> Iterator[netCDF4.Dataset]:
    """The file, if no variable is too large to read. A fault in its use is an `InputError` too."""
    try:
        with netCDF4.Dataset("in-memory", memory=blob.read()) as file:
            for variable in file.variables.values():
                check_rows(blob.name, _values_read(variable), limits)
            yield file
    except _FAULTS as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(blob.name, f"truncated or damaged NetCDF ({cause})") from None


def _values_read(variable: Any) -> int:
    """To read one value, HDF5 unpacks its whole chunk. Counted in numbers of 8 bytes."""
    width = np.dtype(variable.dtype).itemsize or 8
    chunks = variable.chunking()
    chunk_bytes = math.prod(chunks) * width if isinstance(chunks, list) else 0
    values = math.prod(max(length, 1) for length in variable.shape)
    values = values // 8 if variable.dtype == "S1" else values * max(width // 8, 1)
    return int(max(values, chunk_bytes // 8 if chunk_bytes > _USUAL_CHUNK_BYTES else 0))
