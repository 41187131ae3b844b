"""From xarray Datasets, or NetCDF files, to a product file."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

import xarray as xr

from opswind.atomic import atomic_path
from opswind.config.settings import Settings
from opswind.errors import InputError
from opswind.products.gusts.run import check_output, only_run, write_product
from opswind.products.netcdf.converted import is_product, restore
from opswind.products.netcdf.parallel_writer import Progress
from opswind.readers.datasets.fields import dataset_runs, name_of
from opswind.readers.datasets.files import open_dataset


def make_product_of(
    inputs: Sequence[xr.Dataset | Path],
    output: Path,
    settings: Settings,
    progress: Progress | None = None,
) -> list[str]:
    """As `make_product`. A product is not computed again, so it keeps its gusts and methods."""
    with ExitStack() as stack:
        datasets = [
            stack.enter_context(open_dataset(x)) if isinstance(x, Path) else x for x in inputs
        ]
        name = name_of(datasets[0])
        check_output(output, [Path(name_of(dataset)) for dataset in datasets])
        if not any(map(is_product, datasets)):
            run = only_run(dataset_runs(datasets, settings), name, settings.forecast)
            return write_product(run, output, settings.forecast, progress)
        if len(datasets) > 1:
            raise InputError(name, "a product cannot be joined with other input")
        with atomic_path(output) as partial, partial.open("wb") as file:
            missing = restore(datasets[0], file, name)
        return [] if missing == "nothing" else missing.split("; ")
