"""Writing the table from which the service tells how rare a gust is."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from opswind.atomic import atomic_path
from opswind.errors import InputError
from opswind.physics.tails import Estimate, level_of
from opswind.products.extremes.methods import Fit
from opswind.products.extremes.return_periods import FORMAT_VERSION

_PERIODS = (1, 2, 5, 10, 20, 50, 100)
_COLUMNS = ["station", "period", "gust_10m", "lower", "upper", "method"]


def storm_level(fit: Fit, period: float) -> Estimate:
    """The period counts storms, not years with a storm, as "once in 2 years" does in speech."""
    return level_of([replace(tail, of_blocks=False) for tail in fit.tails.values()], period)


def write_table(fits: Sequence[Fit], path: Path) -> None:
    """Levels from one year up to the record's length, which is as far as the service will go."""
    if path.is_dir():
        raise InputError(path, "is a folder; name a file to write the table to")
    rows = []
    for fit in fits:
        for period in (*(period for period in _PERIODS if period < fit.years), fit.years):
            rows.append((fit.station, period, *storm_level(fit, period), fit.method))
    table = pd.DataFrame(rows, columns=_COLUMNS).round(2).assign(format_version=FORMAT_VERSION)
    with atomic_path(path) as partial:
        table.to_csv(partial, index=False)
