"""One site's forecast step by step, worked out from the product when it is asked for."""

from datetime import datetime
from typing import Any

import numpy as np
from pydantic import BaseModel, Field

from opswind.alerts.places import SiteRow
from opswind.alerts.sites.evaluate import SiteEvaluation
from opswind.alerts.thresholds import LEVELS, Level
from opswind.errors import InputError
from opswind.pipeline.warnings.lagged_ensemble import open_ensemble
from opswind.products.netcdf.reader import Product
from opswind.store.runs import RUN, RUNS, run_id
from opswind.store.store import Store


class SiteStep(BaseModel):
    """Speeds are in m/s, and null where they are not known."""

    start: datetime
    time: datetime = Field(description="Gusts are the highest from `start` until this time.")
    wind_speed: float | None = None
    wind_from_direction: float | None = None
    gust: float | None = None
    value: float | None = Field(None, description="What the thresholds hold for.")
    probability: dict[Level, float] = Field({}, description="That each threshold is reached.")
    level: Level | None = None
    method: str | None = Field(None, description="Of the gust.")


def site_series(store: Store, site: SiteRow, source: str, run: datetime) -> list[SiteStep]:
    """Empty if the run's product is gone."""
    state = store.read.get(RUNS, run_id(source, run), RUN)
    try:
        product = Product(store.folders.product(source, run))
    except (FileNotFoundError, InputError):
        return []
    with product, open_ensemble(store, store.read, product) as ensemble:
        missing_times = state.missing_times if state else []
        found = SiteEvaluation(
            ensemble, [site], store.settings.warnings, missing_times, store.now()
        )
        height = product.heights[found.forecast.level_used[0]]
        series = []
        for index, (start, time, step) in enumerate(found.steps):
            if step is None or (value := _number(found.speed[index])) is None:
                series.append(SiteStep(start=start, time=time))
                continue
            probabilities = zip(
                LEVELS[1:], site.thresholds, found.probability[index, :, 0], strict=True
            )
            entry = SiteStep(
                start=start,
                time=time,
                wind_speed=_number(found.forecast.speed(step, "wind_speed")),
                wind_from_direction=_number(found.forecast.direction(step)),
                gust=_number(found.forecast.speed(step, "gust")),
                value=value,
                probability={
                    level: round(float(p), 2) for level, at, p in probabilities if at < np.inf
                },
                level=LEVELS[found.rank[index, 0]],
                method=step.method(height),
            )
            series.append(entry)
    return series


def _number(values: Any) -> float | None:
    return None if np.isnan(values[0]) else round(float(values[0]), 2)
