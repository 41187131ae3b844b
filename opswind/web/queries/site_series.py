"""One site's forecast step by step, worked out from the product when it is asked for."""

from datetime import datetime, timedelta
from typing import Any

import numpy as np
from pydantic import BaseModel, Field

from opswind.alerts.forecast.timeline import Gaps
from opswind.alerts.places import SiteRow
from opswind.alerts.sites.evaluate import SiteEvaluation
from opswind.alerts.thresholds import LEVELS, Level, level_of, used_ranks
from opswind.errors import InputError
from opswind.physics.distribution import Distribution
from opswind.pipeline.warnings.lagged_ensemble import open_ensemble
from opswind.products.netcdf.reader import Product
from opswind.store.present import Outlooks
from opswind.store.runs import RUN, RUNS, run_id
from opswind.store.store import Store
from opswind.units import HOUR

_MOMENT = timedelta(seconds=1)


class SiteStep(BaseModel):
    """Speeds are in m/s, and null where they are not known."""

    start: datetime
    time: datetime = Field(description="Gusts are the highest from `start` until this time.")
    wind_speed: float | None = None
    wind_from_direction: float | None = None
    gust: float | None = None
    value: float | None = Field(None, description="What the thresholds hold for.")
    lower: float | None = Field(None, description="With `upper`, the central 80% of that.")
    upper: float | None = None
    probability: dict[Level, float] = Field({}, description="That each threshold is reached.")
    level: Level | None = None
    method: str | None = Field(None, description="Of the gust.")


def site_series(
    store: Store, outlooks: Outlooks, site: SiteRow, source: str, run: datetime
) -> list[SiteStep]:
    """Empty if the run's product is gone."""
    state = store.read.get(RUNS, run_id(source, run), RUN)
    try:
        product = Product(store.folders.product(source, run))
    except (FileNotFoundError, InputError):
        return []
    with product, open_ensemble(store, store.read, product) as ensemble:
        gaps = state.gaps if state else Gaps()
        found = SiteEvaluation(ensemble, [site], store.settings.warnings, gaps, outlooks.now)
        [known] = found.outlooks(np.zeros(1, int), since=run)
        outlook = outlooks.with_warnings(known, outlooks.spells("site", source, site.id))
        height = product.heights[found.forecast.level_used[0]]
        series = {time: SiteStep(start=time - HOUR, time=time) for time in gaps.missing_times}
        for index, step in enumerate(ensemble.steps):
            series[step.time] = entry = SiteStep(start=step.start, time=step.time)
            if (value := _number(found.by_step.speed[index])) is None:
                continue
            entry.value, entry.method = value, ensemble.method(step, "gust", height)
            distribution = Distribution(found.by_step.median[index], found.by_step.deviation[index])
            entry.lower, entry.upper = map(_number, distribution.interval)
            entry.wind_speed = _number(found.forecast.speed(step, "wind_speed"))
            entry.wind_from_direction = _number(found.forecast.direction(step))
            entry.gust = _number(found.forecast.speed(step, "gust"))
            entry.probability = {
                LEVELS[level]: round(float(found.by_step.probability[index, level - 1, 0]), 2)
                for level in used_ranks(site.thresholds)
            }
    for entry in series.values():
        # The step at +0 tells of the time after it.
        span = (entry.start, entry.time) if entry.time > run else (run, run + _MOMENT)
        entry.level = level_of(outlook.rank_during(*span))
    return [series[time] for time in sorted(series)]


def _number(values: Any) -> float | None:
    return None if np.isnan(values[0]) else round(float(values[0]), 2)
