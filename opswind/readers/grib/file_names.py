"""What a file's name says that its GRIB does not: the dataset, and the ensemble member."""

import re
from dataclasses import dataclass, replace
from datetime import datetime
from fnmatch import fnmatch
from pathlib import PurePosixPath

from opswind.config.forecast import SourceSettings
from opswind.readers.grids import Grid

_KNMI_LAST_STEP_HOURS = 60
_KNMI_DATASETS = {"N20": "p1", "N55": "p3", "N55ML": "p5"}
_NEAR_THE_GROUND = ("wind at 10 m", "gust")
_KNMI_FIELDS = {"p1": _NEAR_THE_GROUND, "p2a": _NEAR_THE_GROUND, "p3": _NEAR_THE_GROUND}
_KNMI_STEP = re.compile(r"HA(\d\d)_(N20|N55ML|N55)_\d{12}_(?P<lead>\d{5})_GB")
_KNMI_ENSEMBLE_STEP = re.compile(
    r"harm(\d\d)_v1_(ned|eur)_uwcw_(meteo|renew)_(\d{3})_\d{12}_(?P<lead>\d{5})_GB"
)
_FEED_FILE = re.compile(r"feed-.+@\d{12}_(\d{3})of(\d{3})\.grib")
_CENTRES = {85: "meteo-france", 86: "fmi", 88: "met-norway", 94: "dmi", 99: "knmi", 251: "metcoop"}


@dataclass(frozen=True)
class FileSource:
    source: str
    last_step_hours: int | None = None
    member: int | None = None
    fields: tuple[str, ...] = ()
    """What each step must bring, in the words of `products/gusts/completeness.py`."""
    part: tuple[int, int] | None = None
    """Which of how many files of its run this is."""


def feed_file_name(prefix: str, run: datetime, number: int, count: int) -> str:
    return f"{prefix}@{run:%Y%m%d%H%M}_{number:03}of{count:03}.grib"


def knmi_lead_minutes(name: str) -> int | None:
    """The lead time in the name of one of KNMI's step files. None for any other name."""
    match = _KNMI_STEP.fullmatch(name) or _KNMI_ENSEMBLE_STEP.fullmatch(name)
    return 60 * int(match["lead"][:3]) + int(match["lead"][3:]) if match else None


def is_own_name(source: str) -> bool:
    """Whether it has the form of a name that `identify` gives by itself."""
    return re.match(rf"({'|'.join(_CENTRES.values())}|centre\d+)-", source) is not None


def identify(name: str, centre: int, grid: Grid, sources: tuple[SourceSettings, ...]) -> FileSource:
    """The source of a file: as configured, else KNMI's by its name, else by centre and grid."""
    origin = FileSource(f"{_CENTRES.get(centre, f'centre{centre}')}-{grid.id}")
    path = PurePosixPath(name)
    if match := _KNMI_STEP.match(path.name):
        origin = _knmi(match[1], _KNMI_DATASETS[match[2]])
    elif match := _KNMI_ENSEMBLE_STEP.match(path.name):
        dataset = ("p2" if match[2] == "ned" else "p4") + ("a" if match[3] == "meteo" else "b")
        origin = replace(_knmi(match[1], dataset), member=int(match[4]))
    elif match := _FEED_FILE.fullmatch(path.name):
        origin = replace(origin, part=(int(match[1]), int(match[2])))
    for source in sources:
        if any(fnmatch(part, source.pattern) for part in path.parts):
            last = (
                origin.last_step_hours if source.last_step_hours is None else source.last_step_hours
            )
            return replace(origin, source=source.name, last_step_hours=last)
    return origin


def _knmi(cycle: str, dataset: str) -> FileSource:
    fields = _KNMI_FIELDS.get(dataset, ())
    return FileSource(f"knmi-cy{cycle}-{dataset}", _KNMI_LAST_STEP_HOURS, fields=fields)
