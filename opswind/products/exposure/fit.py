"""Each station's exposure factors by season and wind direction, from its records (WR 2009-02)."""

from typing import Any

import numpy as np
import pandas as pd

from opswind.errors import OpswindError
from opswind.physics.exposure import exposure_factor, height_factor, sea_reference_ratio
from opswind.products.exposure.hourly_link import apply_link, fit_link, published_link
from opswind.products.exposure.roughness import METHODS, fit_roughness
from opswind.products.exposure.sectors import KEY

_FACTORS = [
    "lower",
    "upper",
    "height_factor",
    "roughness_factor",
    "sea_reference_factor",
    "link_a",
    "link_b",
]
COLUMNS = [
    *KEY,
    *("method", "roughness_length", "exposure_factor", "samples", "days", "sensor_height"),
    *_FACTORS,
]
LEAST_DAYS = 10
WIDEST_INTERVAL = 0.04
_CHOICES = {
    "best": METHODS,
    "all": METHODS,
    "sigma": ("sigma",),
    "gustiness": ("gustiness", "hourly"),
    "hourly": ("hourly",),
}
_LINKS = ("published", "own", "none")


def fit_exposure(
    records: pd.DataFrame, *, method: str = "best", link: str = "published"
) -> pd.DataFrame:
    """A row for each station, season and sector with enough records.

    Args:
        records: At sensor height and checked, as `checked_records` gives them.
        method: `best` takes the most trusted method that is `established`, else the most trusted.
            `gustiness` does the same without σᵤ. `all` gives a row for each method.
        link: How hourly gustiness is corrected: `published`, `own` or `none`.
    """
    for name, value, known in (("method", method, _CHOICES), ("link", link, _LINKS)):
        if value not in known:
            raise OpswindError(f"unknown {name} {value!r}: choose from {', '.join(known)}")
    fits = fit_roughness(records, METHODS if link == "own" else _CHOICES[method])
    if link != "none":
        fits = apply_link(fits, fit_link(fits) if link == "own" else published_link())
    table = _with_factors(fits[fits["method"].isin(_CHOICES[method])])
    table["rank"] = table["method"].map(METHODS.index).astype(int)
    if method == "all":
        return table.sort_values([*KEY, "rank"], ignore_index=True)[COLUMNS]
    table["rank"] += np.where(established(table), 0, len(METHODS))
    return table.sort_values([*KEY, "rank"]).drop_duplicates(KEY, ignore_index=True)[COLUMNS]


def established(table: pd.DataFrame) -> Any:
    """Whether a fit has seen enough weather to outrank a long record by a lesser method."""
    return (table["days"] >= LEAST_DAYS) & (table["upper"] - table["lower"] <= WIDEST_INTERVAL)


def _with_factors(fits: pd.DataFrame) -> pd.DataFrame:
    height, roughness = fits["sensor_height"].to_numpy(), fits["roughness_length"].to_numpy()
    factor = exposure_factor(roughness, height)
    # Above the blending height a rougher surface gives a smaller factor, so the ends may swap.
    ends = [
        exposure_factor(fits[f"roughness_{end}"].to_numpy(), height) for end in ("lower", "upper")
    ]
    logs = fits.assign(log=np.log(roughness)).groupby(["station", "method"])["log"]
    height_part = height_factor(np.exp(logs.transform("mean").to_numpy()), height)
    table = fits.assign(
        roughness_length=np.array([float(f"{length:.4g}") for length in roughness]),
        exposure_factor=factor,
        lower=np.minimum(*ends),
        upper=np.maximum(*ends),
        height_factor=height_part,
        roughness_factor=factor / height_part,
        sea_reference_factor=factor * sea_reference_ratio(),
    ).reindex(columns=COLUMNS)
    return table.round(dict.fromkeys(["exposure_factor", *_FACTORS], 3) | {"sensor_height": 2})
