"""The runs and series in a few files: GRIB, products and KNW, loose or in archives."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from opswind.config.forecast import ForecastSettings
from opswind.config.settings import Settings
from opswind.errors import InputError
from opswind.products.atlas.accumulation import Accumulation
from opswind.products.atlas.hours import knw_hours, knw_origin, product_hours, product_origin
from opswind.products.gusts.run import write_product
from opswind.products.netcdf.reader import Product
from opswind.readers.containers.unpack import HEAD_BYTES, Blob, expand
from opswind.readers.grib.index import Run, index_runs
from opswind.readers.knw import KnwSeries, is_knw
from opswind.readers.sniff import is_grib, is_netcdf

_COPY_BYTES = 1 << 24


@dataclass(frozen=True)
class Part:
    """A run or a series."""

    source: str
    time: str
    """Parts are added in this order: a run's reference time, or a series' file name."""
    add_to: Callable[[Accumulation], list[str]]
    """Returns what had to be left out."""
    is_series: bool = False


@contextmanager
def open_parts(files: Sequence[Path], settings: Settings, scratch: Path) -> Iterator[list[Part]]:
    """What the files hold. Nothing is decoded until a part is added."""
    with TemporaryDirectory(dir=scratch) as name:
        folder, parts, gribs = Path(name), [], []
        for blob in (blob for file in files for blob in expand(file, folder, settings.limits)):
            head = blob.read(0, HEAD_BYTES)
            if is_netcdf(head):
                with _product(blob, folder) as product:
                    source, time = product.layout.source, product.layout.reference_time
                parts.append(Part(source, str(time), partial(_add_file, blob, folder, settings)))
            elif is_knw(head):
                series = KnwSeries(blob)
                add = partial(_add_series, series, settings)
                parts.append(Part(knw_origin(series).source, ascii(blob.base_name), add, True))
            elif is_grib(head):
                gribs.append(blob)
        if gribs:
            sources = settings.forecast.sources
            for run in index_runs(gribs, sources, settings.limits, name=str(files[0])):
                add = partial(_add_run, run, folder, settings)
                parts.append(Part(run.source, str(run.reference_time), add))
        if not parts:
            raise InputError(files[0], "not GRIB, an opswind product or a KNW series")
        yield parts


def add_product(product: Product, settings: Settings, accumulation: Accumulation) -> None:
    correct = settings.atlas.shear_correction
    hours = product_hours(product, last_hour=settings.atlas.last_hour, correct=correct)
    accumulation.add(product_origin(product, correct=correct), hours, product.land_fraction())


def _add_run(run: Run, folder: Path, settings: Settings, accumulation: Accumulation) -> list[str]:
    leads = range(3600, settings.atlas.last_hour * 3600 + 1, 3600)
    steps = {lead: messages for lead, messages in run.steps.items() if lead in leads}
    if not steps:
        return [f"no step from +1 to +{settings.atlas.last_hour} h"]
    # The mean wind and the roughness need the usual heights, whichever the gusts are wanted at.
    heights = tuple(sorted({*settings.forecast.heights, *ForecastSettings().heights}))
    forecast = settings.forecast.model_copy(
        update={"heights": heights, "shear_correction": settings.atlas.shear_correction}
    )
    path = folder / "run.nc"
    missing = write_product(replace(run, steps=steps, last_step_hours=None), path, forecast)
    with Product(path) as product:
        add_product(product, settings, accumulation)
    return missing


def _add_file(
    blob: Blob, folder: Path, settings: Settings, accumulation: Accumulation
) -> list[str]:
    with _product(blob, folder) as product:
        add_product(product, settings, accumulation)
    return []


def _add_series(series: KnwSeries, settings: Settings, accumulation: Accumulation) -> list[str]:
    accumulation.add(knw_origin(series), knw_hours(series, settings.forecast.heights))
    return []


def _product(blob: Blob, folder: Path) -> Product:
    path = blob.path
    if blob.offset:  # Inside a tar.
        path = folder / "member.nc"
        with path.open("wb") as file:
            file.writelines(blob.read(at, _COPY_BYTES) for at in range(0, blob.size, _COPY_BYTES))
    try:
        return Product(path)
    except InputError as error:
        raise InputError(blob.name, error.cause) from None
