"""What `opswind verify` makes of its pairs: scores, scores by lead, and a table of them all."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np
import pandas as pd

from opswind.pipeline.verification.scoring import CORRECTED_METHODS, Paired
from opswind.products.verification.scores import LEAD_BANDS, ScoreSums, lead_band

Pairs = Sequence[tuple[str, Paired]]
"""Each with its source."""
_ORDER = ("model", "tke", "shear", "best", *CORRECTED_METHODS, "calibrated", "nowcast")


def totals(pairs: Iterable[tuple[str, Paired]]) -> dict[tuple[str, str], ScoreSums]:
    """By source and method."""
    found: dict[tuple[str, str], ScoreSums] = defaultdict(ScoreSums)
    for source, paired in pairs:
        found[source, paired.method].add(paired.sums)
    return dict(sorted(found.items(), key=lambda row: (row[0][0], _ORDER.index(row[0][1]))))


def score_table(pairs: Pairs) -> pd.DataFrame:
    rows = [
        {"method": method, **sums.row(), "source": source}
        | {"crps": sums.crps, "coverage": sums.coverage}
        for (source, method), sums in totals(pairs).items()
        if sums.n
    ]
    table = pd.DataFrame(rows).astype({"coverage": float})
    return table.round(dict.fromkeys(("bias", "rmse", "crps", "coverage"), 3)).round(5)


def lead_table(pairs: Pairs) -> pd.DataFrame:
    """On the pairs that all of a step's methods have. The corrected ones have only one lead."""
    bands = defaultdict[str, list[tuple[str, Paired]]](list)
    whole = (pair for pair in pairs if pair[1].method not in CORRECTED_METHODS)
    for (source, _), own in groupby(whole, lambda pair: (pair[0], id(pair[1].step))):
        methods = [paired for _, paired in own]
        in_all = np.isfinite([paired.forecast.gust for paired in methods]).all(axis=0)
        observed = np.where(in_all, methods[0].observed, np.nan)
        bands[lead_band(methods[0].step.lead)] += [
            (source, replace(paired, observed=observed)) for paired in methods
        ]
    tables = (score_table(bands[band]).assign(lead=band) for band in LEAD_BANDS if band in bands)
    return pd.concat(tables).sort_values("source", kind="stable")


def pair_table(pairs: Pairs) -> pd.DataFrame:
    return pd.concat([_rows(source, paired) for source, paired in pairs], ignore_index=True)


def _rows(source: str, paired: Paired) -> pd.DataFrame:
    step, forecast = paired.step, paired.forecast
    bounds = forecast.distribution.interval if forecast.distribution else (np.nan, np.nan)
    speeds = paired.observed, forecast.gust, *bounds
    columns = {"source": source, "method": paired.method, "run": step.reference_time}
    columns |= {"time": step.end, "station": step.stations}
    for name, speed in zip(("observed", "forecast", "lower", "upper"), speeds, strict=True):
        columns[name] = np.round(speed, 2)
    highest = np.full(len(step.stations), "none")
    for level, threshold in paired.thresholds.items():
        columns[f"probability_{level}"] = forecast.probability(level, threshold).round(4)
        highest = np.where(forecast.warned[level], level, highest)
    return pd.DataFrame(columns | {"level": highest})[np.isfinite(forecast.gust - paired.observed)]
