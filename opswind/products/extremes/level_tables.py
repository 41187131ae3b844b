"""The tables of `opswind extremes`: a period's level, and a level's period."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from opswind.physics.tails import Estimate, Tail, level_of, period_of
from opswind.products.extremes.methods import Fit

_UNKNOWN = Estimate(np.nan, np.nan, np.nan)


def levels_table(fits: Sequence[Fit], periods: Sequence[float]) -> pd.DataFrame:
    rows = []
    for fit, tails, about in _parts(fits):
        for period in periods:
            found = level_of(tails, period)
            level, lower, upper = np.round(found if _covers(fit, found.value) else _UNKNOWN, 2)
            answer = {"period": period, "level": level, "lower": lower, "upper": upper}
            rows.append({"station": fit.station, **answer, **about})
    return pd.DataFrame(rows)


def periods_table(fits: Sequence[Fit], levels: Sequence[float]) -> pd.DataFrame:
    rows = []
    for fit, tails, about in _parts(fits):
        for level in levels:
            found = period_of(tails, level) if _covers(fit, level) else _UNKNOWN
            period, lower, upper = (float(f"{years:.3g}") for years in found)
            answer = {"period": period, "period_lower": lower, "period_upper": upper}
            rows.append({"station": fit.station, "level": level, **answer, **about})
    return pd.DataFrame(rows)


def _covers(fit: Fit, level: float) -> bool:
    """Peaks say nothing about wind below their threshold."""
    return fit.threshold is None or level >= fit.threshold


def _parts(fits: Sequence[Fit]) -> Iterator[tuple[Fit, list[Tail], dict[str, Any]]]:
    """Each fit as a whole, then each of its seasons, with the columns that describe it."""
    for fit in fits:
        seasons = list(fit.tails) if len(fit.tails) > 1 else []
        for name, parts in {"year": list(fit.tails), **{s: [s] for s in seasons}}.items():
            about = {
                "sector": fit.sector,
                "season": name if seasons else None,
                "method": fit.method,
                "years": fit.years,
                "samples": sum(len(fit.samples[part]) for part in parts),
                "threshold": fit.threshold and round(fit.threshold, 2),
            }
            given = {key: value for key, value in about.items() if value is not None}
            yield fit, [fit.tails[part] for part in parts], given
