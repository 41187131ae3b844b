"""Runs of the storm as their producers deliver them.

`size` is the number of points along each side: a smaller grid covers the same area. A run holds
the hourly steps from 0 to `last_step`. The service expects 60 of a file with KNMI's name, unless
`last_step_hours` is set under `[[forecast.sources]]`.
"""

import io
import tarfile
from collections.abc import Iterable, Sequence
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import Literal

from opswind.atomic import atomic_path
from opswind.demo import fields
from opswind.demo.encoding import Encoder, Producer, RegularGrid
from opswind.demo.fields import StormStep
from opswind.demo.storm import Storm

KNMI_SIZE, KNMI_LAST_STEP = 390, 60
KNMI_PRODUCERS = {43: Producer(1, 99, 43), 46: Producer(2, 99, 43, in_minutes=True)}
_AROME = Producer(2, 85, 204, packing="grid_ccsds")
_AROME_HEIGHTS = 10, 20, 35, 50, 75, 100, 150, 200
_SHUFFLE = 10  # A stream of random numbers.


def write_p1(
    folder: Path,
    storm: Storm,
    run: datetime,
    *,
    cycle: Literal[43, 46] = 43,
    size: int = KNMI_SIZE,
    last_step: int = KNMI_LAST_STEP,
    more_fields: Sequence[fields.Field] = (),
) -> Path:
    """KNMI's P1 tar: GRIB1 for cycle 43, GRIB2 for 46, with the fields that bear on wind."""
    grid, producer = knmi_grid(size), KNMI_PRODUCERS[cycle]
    chosen = [f for f in (*fields.P1, *more_fields) if producer.edition == 1 or f.number]
    steps = [
        (f"HA{cycle}_N20_{run:%Y%m%d%H%M}_{lead:03}00_GB", lead, 0) for lead in range(last_step + 1)
    ]
    path = folder / f"HARM{cycle}_V1_P1_{run:%Y%m%d%H}.tar"
    with Encoder(producer, grid, chosen) as encoder:
        return write_tar(path, encoder, storm, grid, run, steps)


def write_arome(
    folder: Path, storm: Storm, run: datetime, *, size: int = 200, last_step: int = 6
) -> list[Path]:
    """A model with TKE, laid out like AROME: files of TKE (HP2), gust (SP1) and wind (HP1).

    Each file holds all steps. Unlike AROME's, they have a land fraction and no masked points.
    """
    grid = _arome_grid(size)
    packages = {
        "HP2": fields.tke(*_AROME_HEIGHTS),
        "SP1": [fields.GUST_SPEED, fields.LAND_FRACTION],
        "HP1": fields.wind(*_AROME_HEIGHTS),
    }
    steps = [StormStep(storm, grid.terrain, run, lead) for lead in range(last_step + 1)]
    paths = []
    for package, chosen in packages.items():
        paths.append(folder / f"arome_{package}_00H{last_step:02}H_{run:%Y%m%d%H%M}.grib2")
        with Encoder(_AROME, grid, chosen) as encoder:
            _write(paths[-1], map(encoder.encode, steps))
    return paths


@lru_cache(maxsize=2)
def knmi_grid(size: int) -> RegularGrid:
    return RegularGrid(size, 49_000, 0, 18 * KNMI_SIZE // size, 29 * KNMI_SIZE // size)


@lru_cache(maxsize=2)
def _arome_grid(size: int) -> RegularGrid:
    return RegularGrid(size, 50_400, 2500, 5000 // size, 5000 // size, north_first=True)


def _write(path: Path, pieces: Iterable[bytes]) -> None:
    with atomic_path(path, durable=False) as partial, partial.open("wb") as file:
        file.writelines(pieces)


def write_tar(
    path: Path,
    encoder: Encoder,
    storm: Storm,
    grid: RegularGrid,
    run: datetime,
    steps: list[tuple[str, int, int]],
) -> Path:
    """`steps` gives each file's name, lead time and member."""
    with (
        atomic_path(path, durable=False) as partial,
        tarfile.open(partial, "w", format=tarfile.PAX_FORMAT) as tar,
    ):
        for index in storm.random(_SHUFFLE, int(run.timestamp())).permutation(len(steps)):
            name, lead, member = steps[index]
            data = encoder.encode(StormStep(storm, grid.terrain, run, lead, member))
            entry = tarfile.TarInfo(name)
            # A time with a fraction of a second takes a PAX header.
            entry.size, entry.mtime = len(data), run.timestamp() + 9000.5
            tar.addfile(entry, io.BytesIO(data))
    return path
