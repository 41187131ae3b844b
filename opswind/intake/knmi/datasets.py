"""KNMI's datasets, and the names of their files."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime

from opswind.config.knmi import DatasetName

# Nothing that passes can be a path, or a name that the inbox leaves alone.
_FILE_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,100}_([0-9]{10}|[0-9]{12})\.(?:tar|nc)")


@dataclass(frozen=True)
class Dataset:
    name: str
    holds_runs: bool
    version: str = "1.0"


_CY43 = Dataset("harmonie_arome_cy43_p1", holds_runs=True)
_CY46 = Dataset("harmonie_arome_cy46_p1", holds_runs=True)
DATASETS: dict[DatasetName, tuple[Dataset, ...]] = {
    "harmonie": (_CY43, _CY46),
    "cy43": (_CY43,),
    "cy46": (_CY46,),
    "p2a": (Dataset("harmonie_arome_cy43_p2a", holds_runs=True),),
    "observations": (Dataset("10-minute-in-situ-meteorological-observations", holds_runs=False),),
}
"""Where there are more, each takes over when the one before it has stopped."""


@dataclass(frozen=True)
class RemoteFile:
    name: str
    time: datetime
    """Of the run or the observations."""
    version: str


def time_in_name(name: str) -> datetime | None:
    """None for a name that is not one of KNMI's data files."""
    if match := _FILE_NAME.fullmatch(name):
        with suppress(ValueError):
            return datetime.strptime(match[1].ljust(12, "0"), "%Y%m%d%H%M").replace(tzinfo=UTC)
    return None
