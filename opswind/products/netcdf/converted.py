"""A product that was converted, cropped or opened since opswind wrote it, back in its own form."""

from datetime import UTC, datetime
from typing import Any, BinaryIO

import numpy as np
import xarray as xr

from opswind.errors import InputError
from opswind.products.netcdf.layout import FORMAT_VERSION, OWN_ATTRIBUTES, VARIABLES, Layout
from opswind.readers.datasets.geometry import grid_of


def is_product(dataset: xr.Dataset) -> bool:
    return "opswind_format_version" in dataset.attrs


def restore(dataset: xr.Dataset, file: BinaryIO, name: str) -> str:
    """Returns what the run lacks, as the product says."""
    if (version := dataset.attrs["opswind_format_version"]) > FORMAT_VERSION:
        raise InputError(name, f"product format {version} needs a newer opswind")
    try:
        _write(dataset, file)
    except (LookupError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(name, f"not a whole opswind product ({error})") from None
    return str(dataset.attrs.get("missing", "nothing"))


def _write(dataset: xr.Dataset, file: BinaryIO) -> None:
    grid, plane = grid_of(dataset["gust"], dataset)
    axes = [axis for axis in ("height", "realization") if axis in dataset.coords]
    layout = Layout(
        dataset.attrs["source"],
        datetime.fromtimestamp(float(_seconds(dataset["forecast_reference_time"])), UTC),
        grid,
        {axis: tuple(np.atleast_1d(dataset[axis]).tolist()) for axis in axes},
        tuple(name for name in VARIABLES if name in dataset),
        {key: str(value) for key, value in dataset.attrs.items() if key not in OWN_ATTRIBUTES},
    )
    land = dataset["land_fraction"].transpose(*plane).values if "land_fraction" in dataset else None
    times = dataset["time"].size
    file.write(layout.header(times, land, positions=True))
    for index in range(times):
        step = dataset.isel(time=index) if "time" in dataset.dims else dataset
        record = np.zeros((), layout.record)
        for name in ("time", "time_bounds"):
            record[name] = _seconds(step[name])
        record["gust_method"] = step["gust_method"].values
        for name in layout.variables:
            record[name] = VARIABLES[name].pack(step[name].transpose(..., *plane).values)
        file.write(record.tobytes())


def _seconds(times: xr.DataArray) -> Any:
    return (times.values - np.datetime64(0, "s")) / np.timedelta64(1, "s")
