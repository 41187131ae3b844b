"""Opening a gridded NetCDF file."""

from pathlib import Path

import xarray as xr

from opswind.errors import InputError
from opswind.memory import bounded_memory


def open_dataset(path: Path) -> xr.Dataset:
    """Only its axes are read here, which may be text."""
    try:
        with bounded_memory():
            return xr.open_dataset(path, engine="netcdf4", cache=False, decode_timedelta=True)
    except (OSError, ValueError, RuntimeError, MemoryError) as error:
        raise InputError(path, f"not NetCDF, or damaged ({error})") from None
