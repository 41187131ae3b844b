"""One site's forecast step by step, worked out from the product when it is asked for."""

from datetime import datetime
from typing import Any

import numpy as np
from pydantic import BaseModel, Field

from opswind.alerts.places import SiteRow
from opswind.alerts.sites.evaluate import SiteAssessment
from opswind.alerts.thresholds import LEVELS, Level
from opswind.errors import InputError
from opswind.pipeline.warnings.lagged_ensemble import open_scenarios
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
    value: float | None = Field(None, description="What the limits hold for.")
    probability: dict[Level, float] = Field({}, description="That each limit is reached.")
    level: Level | None = None
    method: str | None = Field(None, description="Of the gust.")


def site_series(store: Store, site: SiteRow, source: str, run: datetime) -> list[SiteStep]:
    """Empty if the run's product is gone."""
    state = store.read.get(RUNS, run_id(source, run), RUN)
    try:
        product = Product(store.folders.product(source, run))
    except (FileNotFoundError, InputError):
        return []
    with product, open_scenarios(store, store.read, product) as scenarios:
        unsound = state.unsound if state else []
        found = SiteAssessment(scenarios, [site], store.settings.warnings, unsound, store.now())
        height = product.heights[found.forecast.level_used[0]]
        series = []
        for index, (start, time, frame) in enumerate(found.steps):
            if frame is None or (value := _number(found.speed[index])) is None:
                series.append(SiteStep(start=start, time=time))
                continue
            chances = zip(LEVELS[1:], site.limits, found.probability[index, :, 0], strict=True)
            step = SiteStep(
                start=start,
                time=time,
                wind_speed=_number(found.forecast.speed(frame, "wind_speed")),
                wind_from_direction=_number(found.forecast.direction(frame)),
                gust=_number(found.forecast.speed(frame, "gust")),
                value=value,
                probability={level: round(float(p), 2) for level, at, p in chances if at < np.inf},
                level=LEVELS[found.rank[index, 0]],
                method=frame.method(height),
            )
            series.append(step)
    return series


def _number(values: Any) -> float | None:
    return None if np.isnan(values[0]) else round(float(values[0]), 2)
