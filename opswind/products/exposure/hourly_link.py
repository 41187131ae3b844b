"""The link from hourly gustiness to σᵤ analysis (WR 2009-02, §4.5).

The link is between the factors that a 10 m mast would have, so that it never scales the part of
a factor that is only due to a sensor's height.
"""

import logging

import numpy as np
import pandas as pd

from opswind.errors import OpswindError
from opswind.physics.exposure import (
    SUMMER_LINK,
    WINTER_LINK,
    exposure_factor,
    linked_factor,
    roughness_from_factor,
)
from opswind.products.exposure.roughness import LENGTHS, ROUGHEST, SMOOTHEST
from opswind.products.exposure.sectors import KEY, SEASONS, SECTORS

_LEAST_PAIRS = 10
_LEAST_SPREAD = 0.02  # Of ln(factor): a slope needs both open and sheltered sectors.
_COLUMNS = ["season", "sector", "link_a", "link_b"]
log = logging.getLogger(__name__)


def published_link() -> pd.DataFrame:
    """Table 4.5.2."""
    rows = [
        (season, sector, a, b)
        for season, table in zip(SEASONS, (SUMMER_LINK, WINTER_LINK), strict=True)
        for sector, (a, b) in zip(SECTORS, table, strict=True)
    ]
    return pd.DataFrame(rows, columns=_COLUMNS)


def fit_link(fits: pd.DataFrame) -> pd.DataFrame:
    """Eq. 4.1 by least squares on logarithms, from sectors with both a σᵤ and an hourly fit.

    A sector with too few stations takes its season's fit, and a season with too few the report's.
    """
    logs = fits.assign(value=np.log(exposure_factor(fits["roughness_length"].to_numpy())))
    pairs = logs.pivot(index=KEY, columns="method", values="value")
    pairs = pairs.reindex(columns=["hourly", "sigma"]).dropna().reset_index()
    seasonal = {season: _power_law(pairs[pairs["season"] == season]) for season in SEASONS}
    if not any(seasonal.values()):
        raise OpswindError(
            f"--link own needs 10-minute records with σᵤ: {_LEAST_PAIRS} sectors of differing "
            f"roughness with 10 windy hours each in one season, and these files have {len(pairs)}"
        )
    for season in (season for season, fit in seasonal.items() if not fit):
        log.warning("too few records with σᵤ in %s: it keeps the published link", season)
    rows = []
    for season, sector, *published in published_link().itertuples(index=False):
        own = _power_law(pairs[(pairs["season"] == season) & (pairs["sector"] == sector)])
        rows.append((season, sector, *(own or seasonal[season] or published)))
    return pd.DataFrame(rows, columns=_COLUMNS)


def apply_link(fits: pd.DataFrame, link: pd.DataFrame) -> pd.DataFrame:
    """The fits, with the roughness of the hourly ones corrected."""
    fits = fits.merge(link, how="left", on=["season", "sector"])
    hourly = fits["method"] == "hourly"
    fits.loc[~hourly, ["link_a", "link_b"]] = np.nan
    a, b = (fits.loc[hourly, [name]].to_numpy() for name in ("link_a", "link_b"))
    factors = linked_factor(exposure_factor(fits.loc[hourly, LENGTHS].to_numpy()), a, b)
    fits.loc[hourly, LENGTHS] = np.clip(roughness_from_factor(factors), SMOOTHEST, ROUGHEST)
    return fits


def _power_law(pairs: pd.DataFrame) -> tuple[float, float] | None:
    if len(pairs) < _LEAST_PAIRS or pairs["hourly"].std() < _LEAST_SPREAD:
        return None
    b, log_a = np.polyfit(pairs["hourly"], pairs["sigma"], 1)
    return (float(np.exp(log_a)), float(b)) if b > 0 else None
