"""From GRIB files to a product file, without the service."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from opswind.config.forecast import ForecastSettings
from opswind.config.settings import Settings
from opswind.errors import InputError
from opswind.products.completeness import contents, in_words, is_usable, shortfalls
from opswind.products.gusts import compute_step
from opswind.products.reading import Product
from opswind.products.writing import write_run, write_step
from opswind.readers.blobs import expand
from opswind.readers.grib.index import Run, index_runs

Progress = Callable[[int, int], None]
"""Is told how many parts are done, and of how many."""


@contextmanager
def open_runs(paths: Iterable[Path], settings: Settings) -> Iterator[list[Run]]:
    """The runs in these files, folders and archives."""
    paths = list(paths)
    with TemporaryDirectory(prefix="opswind-") as scratch:
        blobs = [blob for path in paths for blob in expand(path, Path(scratch), settings.limits)]
        yield index_runs(blobs, settings.forecast.sources, settings.limits, name=_named(paths))


def make_product(
    paths: list[Path], output: Path, settings: Settings, progress: Progress | None = None
) -> list[str]:
    """Write the product of the one run in `paths`. Returns what that run lacks."""
    if any(output.resolve() == path.resolve() for path in paths) or output.is_dir():
        raise InputError(output, "the output must be a file other than the input")
    with open_runs(paths, settings) as runs:
        if len(runs) > 1:
            listed = ", ".join(f"{r.source} {r.reference_time:%Y-%m-%d %H:%M}" for r in runs[:3])
            raise InputError(
                _named(paths), f"holds {len(runs)} runs ({listed}); give one at a time"
            )
        return write_product(runs[0], output, settings.forecast, progress)


def write_product(
    run: Run, output: Path, settings: ForecastSettings, progress: Progress | None = None
) -> list[str]:
    held = {lead: contents(messages) for lead, messages in run.steps.items()}
    leads = [lead for lead in run.steps if is_usable(held[lead])]
    if not leads:
        file = next(iter(run.steps.values()))[0].file
        raise InputError(file, "holds no wind: it needs both u and v, or a gust")
    missing = in_words(shortfalls(held, run.last_step_hours))
    output.parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(prefix=".opswind-", dir=output.parent) as scratch:

        def one_step(lead: int) -> Product:
            return Product(make_step(run, lead, Path(scratch) / f"{lead}.nc", settings))

        frames = []
        with ThreadPoolExecutor(min(os.cpu_count() or 1, 4)) as threads:
            for step in threads.map(one_step, leads):
                frames += step.frames
                if progress:
                    progress(len(frames), len(leads))
        write_run(output, frames, run_attributes(settings, missing))
    return missing


def make_step(run: Run, lead: int, path: Path, settings: ForecastSettings) -> Path:
    """Compute one step and write it as a product of its own."""
    messages = run.steps[lead]
    step = compute_step(messages, run.grid, settings)
    if step is None:
        raise InputError(messages[0].file, "holds no wind: it needs both u and v, or a gust")
    write_step(path, run, step)
    return path


def run_attributes(settings: ForecastSettings, missing: list[str]) -> dict[str, str]:
    correction = "KNMI TR-351 equation 4.1" if settings.shear_correction else "none"
    return {"shear_correction": correction, "missing": "; ".join(missing) or "nothing"}


def _named(paths: list[Path]) -> str:
    return f"{paths[0]}" + (f" and {len(paths) - 1} more" if len(paths) > 1 else "")
