"""How an input is understood. The readers themselves do the reading, so this cannot differ."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import pandas as pd

from opswind.config.settings import Settings
from opswind.errors import InputError
from opswind.readers.containers.unpack import HEAD_BYTES, Blob, expand
from opswind.readers.grib.index import Run, runs_of, scan_files
from opswind.readers.grib.inventory import passed_over_in_words, used_in_words
from opswind.readers.grib.parameters import EARLIER, GUST_FIELDS
from opswind.readers.sniff import is_grib, is_netcdf
from opswind.readers.stations.formats import data_files, read_blob
from opswind.readers.stations.records import MEASURED
from opswind.units import HOUR_SECONDS

REFUSED = "refused"
_Said = list[tuple[str, str]]


class Fact(NamedTuple):
    file: str
    topic: str
    value: str


def inspect_path(path: Path, settings: Settings) -> list[Fact]:
    """GRIB files are told of together, as a run may lie in many. Others are told of one by one."""
    facts, blobs, gribs = list[Fact](), list[Blob](), list[Blob]()
    with TemporaryDirectory(prefix="opswind-") as scratch:
        with _told_of(str(path), facts) as said:
            blobs = expand(path, Path(scratch), settings.limits)
            gribs = [blob for blob in blobs if is_grib(blob.read(0, HEAD_BYTES))]
            if gribs:
                said += _of_grib(gribs, str(path), settings)
                said += [("passed over", f"{b.name}, as no GRIB") for b in blobs if b not in gribs]
            blobs = [] if gribs else data_files(blobs, str(path))
        for blob in [] if gribs else blobs:
            with _told_of(blob.name, facts) as said:
                said += _of_other(blob, settings)
    return facts


@contextmanager
def _told_of(file: str, facts: list[Fact]) -> Iterator[_Said]:
    """What is said in the block, then the readers' notices, then any refusal."""
    said, notices, logger = _Said(), _Notices(), logging.getLogger("opswind")
    level, propagate = logger.level, logger.propagate
    logger.addHandler(notices)
    logger.setLevel(logging.INFO)
    logger.propagate = False
    try:
        yield said
    except InputError as error:
        notices.said.append((REFUSED, str(error)))
    finally:
        logger.removeHandler(notices)
        logger.setLevel(level)
        logger.propagate = propagate
    facts += [Fact(file, key, text.removeprefix(f"{file}: ")) for key, text in said + notices.said]


class _Notices(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.said = _Said()

    def emit(self, record: logging.LogRecord) -> None:
        self.said.append(("notice", record.getMessage()))


def _of_grib(blobs: list[Blob], name: str, settings: Settings) -> Iterator[tuple[str, str]]:
    yield "format", "GRIB" + (f", in {len(blobs)} files" if len(blobs) > 1 else "")
    found = scan_files(blobs, settings.limits, name=name)
    for run in runs_of(found, settings.forecast.sources, settings.limits, name=name):
        yield from _of_run(run)
    for reason, names in passed_over_in_words(found.passed_over).items():
        yield "passed over", f"{', '.join(names)} ({reason})"


def _of_run(run: Run) -> Iterator[tuple[str, str]]:
    every = (message.header for step in run.steps.values() for message in step)
    headers = [header for header in every if not header.field.startswith(EARLIER)]
    hours, (rows, columns) = [lead / HOUR_SECONDS for lead in run.steps], run.grid.shape
    latitude, longitude = run.grid.position([0, rows - 1], [0, columns - 1])
    corners = " to ".join(f"{y:.2f}, {x:.2f}" for y, x in zip(latitude, longitude, strict=True))
    yield "run", f"{run.source} of {run.reference_time:%Y-%m-%d %H:%M} UTC"
    yield "grid", f"{run.grid.kind}, {columns} × {rows}, from {corners}"
    yield "period", f"{len(hours)} steps from +{min(hours):g} to +{max(hours):g} h"
    yield "fields", "; ".join(used_in_words(headers)) + " (in SI units)"
    if len(members := sorted({header.member or 0 for header in headers})) > 1:
        yield "members", ", ".join(map(str, members))
    if gusts := [header for header in headers if header.field in GUST_FIELDS]:
        spans = sorted({0 if own.instant else own.window / HOUR_SECONDS for own in gusts})
        yield "gust window", _listed(f"{span:g} h" if span else "none" for span in spans)


def _of_other(blob: Blob, settings: Settings) -> Iterator[tuple[str, str]]:
    facts = dict[str, str]()
    try:
        tables = list(read_blob(blob, settings, facts))
    except InputError:
        if is_netcdf(blob.read(0, HEAD_BYTES)) and (gridded := _of_netcdf(blob, settings)):
            yield from gridded
            return
        yield from facts.items()
        raise
    yield from facts.items()
    records = pd.concat(tables, ignore_index=True)
    for station, own in records.groupby("station", observed=True):
        yield f"station {station}", _of_station(own)


def _of_netcdf(blob: Blob, settings: Settings) -> _Said:
    """Empty unless it has a forecast's grid."""
    from opswind.readers.datasets.fields import dataset_runs
    from opswind.readers.datasets.files import open_dataset

    try:
        with open_dataset(blob.path) as dataset:
            if "opswind_format_version" in dataset.attrs:
                told = {key: dataset.attrs.get(key) for key in ("source", "missing")}
                told |= {"fields": _listed(map(str, dataset.data_vars))}
                return [("format", "an opswind product"), *((k, str(v)) for k, v in told.items())]
            runs = dataset_runs([dataset], settings)
    except (InputError, OSError, ValueError, RuntimeError):
        return []
    return [("format", "a forecast in NetCDF"), *(fact for run in runs for fact in _of_run(run))]


def _of_station(records: pd.DataFrame) -> str:
    times, heights = records["time"], sorted(set(records["sensor_height"].dropna()))
    held = [f"{name} {records[name].count()}" for name in MEASURED if records[name].count()]
    return (
        f"{len(records)} rows of {_listed(f'{s} s' for s in sorted(set(records['interval'])))}, "
        f"ending {times.min():%Y-%m-%d %H:%M} to {times.max():%Y-%m-%d %H:%M} UTC, "
        f"at {_listed(f'{height:g} m' for height in heights) or 'no stated height'}; "
        f"values: {', '.join(held) or 'none'}"
    )


def _listed(parts: Iterable[str], most: int = 12) -> str:
    every = list(parts)
    return ", ".join(every[:most]) + ", ..." * (len(every) > most)
