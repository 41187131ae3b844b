"""Holding a station file to `[limits]`, before its contents take many times its memory."""

from opswind.config.limits import Limits
from opswind.errors import InputError
from opswind.readers.text import line_at

_LONGEST_LINE = 100_000
_LINES_BESIDE_ROWS = 1000


def check_size(name: str, size: int, limits: Limits) -> None:
    if size > limits.station_file_gb * 1e9:
        cause = f"larger than limits.station_file_gb ({limits.station_file_gb:g} GB)"
        raise InputError(name, cause)


def check_lines(name: str, text: str, limits: Limits) -> None:
    """Before a table is split into lines and cells, which take many times its memory."""
    check_rows(name, text.count("\n") - _LINES_BESIDE_ROWS, limits)
    start = 0
    while len(text) - start > _LONGEST_LINE:
        if (end := text.rfind("\n", start, start + _LONGEST_LINE + 1)) < 0:
            cause = f"line {line_at(text, start)} is longer than {_LONGEST_LINE:,} characters"
            raise InputError(name, cause)
        start = end + 1


def check_stations(name: str, count: int, limits: Limits) -> None:
    if count > limits.sites:
        raise InputError(name, f"more than limits.sites ({limits.sites:,}) stations")


def check_rows(name: str, count: int, limits: Limits) -> None:
    if count > limits.rows:
        raise InputError(name, f"more than limits.rows ({limits.rows:,}) records")
