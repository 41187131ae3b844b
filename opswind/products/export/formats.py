"""An export as a stream of bytes, for a file or for an HTTP response."""

from collections.abc import Generator
from pathlib import Path
from typing import Literal

from opswind.atomic import atomic_path
from opswind.errors import InputError
from opswind.products.export.netcdf import netcdf_chunks
from opswind.products.netcdf.reader import Product

ExportFormat = Literal["netcdf", "grib2"]
_SUFFIXES: dict[str, ExportFormat] = {".nc": "netcdf", ".grib2": "grib2", ".grb2": "grib2"}


def export_chunks(
    product: Product, format: ExportFormat, height: float
) -> Generator[bytes, None, None]:
    """The file, a field at a time. A wrong height is refused before the first byte."""
    if height not in product.heights:
        held = ", ".join(f"{own:g}" for own in product.heights)
        raise InputError(product.path, f"has no fields at {height:g} m, only at {held} m")
    if format == "netcdf":
        return netcdf_chunks(product, height)
    from opswind.products.export.grib import grib_chunks  # Loads ecCodes.

    return grib_chunks(product, height)


def write_export(path: Path, output: Path, height: float) -> str | None:
    """Export a product in the format that `output` is named for. Returns what the run lacks."""
    if (format := _SUFFIXES.get(output.suffix.lower())) is None:
        raise InputError(output, "the name must end in .nc for NetCDF or .grib2 for GRIB2")
    if output.exists() and (not output.is_file() or output.samefile(path)):
        raise InputError(output, "the output must be a plain file other than the input")
    with Product(path) as product:
        chunks = export_chunks(product, format, height)
        with atomic_path(output) as partial, partial.open("wb") as file:
            file.writelines(chunks)
        missing = product.layout.attributes.get("missing", "nothing")
    return None if missing == "nothing" else missing
