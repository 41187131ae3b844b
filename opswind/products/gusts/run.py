"""From GRIB files to a product file, without the service."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from opswind.config.forecast import ForecastSettings
from opswind.config.settings import Settings
from opswind.errors import InputError
from opswind.memory import keep_freed_memory
from opswind.products.gusts.completeness import (
    StepReport,
    contents,
    in_words,
    is_usable,
    shortfalls,
)
from opswind.products.gusts.step import StepGusts, compute_step
from opswind.products.netcdf.parallel_writer import Progress, write_as_computed
from opswind.products.netcdf.writer import write_step
from opswind.readers.containers.unpack import expand
from opswind.readers.grib.index import Run, index_runs
from opswind.readers.grib.inventory import found_in_words
from opswind.readers.grib.message import Message
from opswind.readers.sniff import holds_grib, holds_netcdf


@contextmanager
def open_runs(paths: Iterable[Path], settings: Settings) -> Iterator[list[Run]]:
    """The runs in these files, folders and archives."""
    paths = list(paths)
    with TemporaryDirectory(prefix="opswind-") as scratch:
        blobs = [blob for path in paths for blob in expand(path, Path(scratch), settings.limits)]
        yield index_runs(blobs, settings.forecast.sources, settings.limits, name=named(paths))


def make_product(
    paths: list[Path], output: Path, settings: Settings, progress: Progress | None = None
) -> list[str]:
    """Write the product of the one run in `paths`. Returns what that run lacks."""
    if holds_netcdf(paths[0]):
        from opswind.products.gusts.from_datasets import make_product_of  # xarray is slow to load.

        return make_product_of(paths, output, settings, progress)
    check_output(output, paths)
    with open_runs(paths, settings) as runs:
        run = only_run(runs, named(paths), settings.forecast)
        return write_product(run, output, settings.forecast, progress)


def check_output(output: Path, inputs: list[Path]) -> None:
    if output.exists() and (not output.is_file() or holds_grib(output)):
        raise InputError(output, "the output must be a plain file, and may not replace GRIB")
    if any(output.resolve() == path.resolve() for path in inputs):
        raise InputError(output, "the output must be a file other than the input")


def only_run(runs: list[Run], name: str, settings: ForecastSettings) -> Run:
    if len(runs) > 1:
        listed = ", ".join(f"{r.source} {r.reference_time:%Y-%m-%d %H:%M}" for r in runs[:3])
        raise InputError(name, f"holds {len(runs)} runs ({listed}); give one at a time")
    return runs[0].cropped(settings.box, name)


def write_product(
    run: Run, output: Path, settings: ForecastSettings, progress: Progress | None = None
) -> list[str]:
    held = {lead: contents(messages) for lead, messages in run.steps.items()}
    leads = [lead for lead in run.steps if is_usable(held[lead])]
    if not leads:
        raise _windless([message for step in run.steps.values() for message in step])

    reports, before = dict[int, StepReport](), dict(zip(leads[1:], leads, strict=False))
    points = math.prod(run.grid.shape) if run.required else 0

    def compute(lead: int) -> StepGusts:
        step = _computed(run, lead, settings)
        reports[lead] = _report(step)
        if lead in before and step.is_instant:
            step.window = min(step.window, lead - before[lead])
        return step

    def attributes(failed: dict[int, InputError]) -> dict[str, str]:
        return run_attributes(settings, missing(failed))

    def missing(failed: dict[int, InputError]) -> list[str]:
        lacking = shortfalls(held, run.last_step_hours, reports, run.required, points)
        return in_words({**lacking, **failed})

    return missing(write_as_computed(output, run, leads, compute, attributes, progress))


def make_step(run: Run, lead: int, path: Path, settings: ForecastSettings) -> StepReport:
    """Compute one step and write it as a product of its own."""
    write_step(path, run, step := _computed(run, lead, settings))
    return _report(step)


def _report(step: StepGusts) -> StepReport:
    return StepReport(faults=step.faults, gust_faults=step.gust_faults, points=step.points)


def _computed(run: Run, lead: int, settings: ForecastSettings) -> StepGusts:
    keep_freed_memory()
    messages = run.steps[lead]
    step = compute_step(messages, run.grid, settings, run.uncropped)
    if step is None:
        raise _windless(messages)
    if not step.has_values:
        causes = ", ".join([*step.faults[:1], *step.gust_faults]) or "every value is missing"
        raise InputError(messages[-1].file, f"holds no wind: {causes}")
    return step


def _windless(messages: list[Message]) -> InputError:
    held = found_in_words((message.header for message in messages), ())
    needs = "both u and v, a speed and a direction, or a gust at 10 m"
    return InputError(messages[0].file, f"holds no wind: it needs {needs}, and has {held}")


def run_attributes(settings: ForecastSettings, missing: list[str]) -> dict[str, str]:
    correction = "KNMI TR-351 equation 4.1" if settings.shear_correction else "none"
    return {"shear_correction": correction, "missing": "; ".join(missing) or "nothing"}


def named(paths: list[Path]) -> str:
    return f"{paths[0]}" + (f" and {len(paths) - 1} more" if len(paths) > 1 else "")
