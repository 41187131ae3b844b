"""Noticing that a station's exposure has changed: a new building, felled trees, a worn sensor."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd

from opswind.physics.exposure import exposure_factor
from opswind.products.exposure.fit import LEAST_DAYS
from opswind.products.exposure.hourly_link import apply_link, published_link
from opswind.products.exposure.roughness import LENGTHS, METHODS, fit_roughness
from opswind.products.exposure.sectors import KEY

WINDOW = timedelta(days=60)
BASELINE = timedelta(days=3 * 365)
QUIET = timedelta(days=365)
"""How long a sector that was reported is not reported again."""


def window_end(newest: datetime) -> datetime:
    """The start of the month: a verdict must not depend on when the refit happened to run."""
    return datetime(newest.year, newest.month, 1, tzinfo=UTC)


def find_shifts(records: pd.DataFrame, end: datetime, threshold: float) -> pd.DataFrame:
    """The sectors whose factor in the 60 days to `end` differs from that in the 3 years before.

    Like is compared with like: one season and one method, as the factor of a 10 m mast, since
    that of a mast near the blending height hardly responds. The factors must differ by the
    fraction `threshold`, and their intervals by half of it: many sectors are tried each month.
    """
    start, time = end - WINDOW, records["time"]
    before = _factors(records[(time > start - BASELINE) & (time <= start)])
    after = _factors(records[(time > start) & (time <= end)])
    both = before[before["days"] >= LEAST_DAYS].merge(
        after[after["days"] >= LEAST_DAYS], on=[*KEY, "method"], suffixes=("_before", "")
    )
    both = both.sort_values("method", key=lambda methods: methods.map(METHODS.index))
    both = both.drop_duplicates(KEY)
    gap = np.maximum(both["lower"] / both["upper_before"], both["lower_before"] / both["upper"])
    apart = gap - 1 > threshold / 2
    large = (both["factor"] / both["factor_before"] - 1).abs() >= threshold
    shifts = both[apart & large].sort_values(KEY).round(3)
    shifts = shifts.rename(columns={"factor_before": "before", "factor": "after"})
    return shifts[[*KEY, "method", "before", "after", "samples", "days"]]


def _factors(records: pd.DataFrame) -> pd.DataFrame:
    fits = apply_link(fit_roughness(records), published_link())
    fits[["factor", "lower", "upper"]] = exposure_factor(fits[LENGTHS].to_numpy())
    return fits
