"""What the page asks for every few seconds, kept small however many sites there are."""

import logging
from collections import Counter
from datetime import timedelta
from itertools import pairwise
from typing import Any

from fastapi import APIRouter, Request, Response

from opswind.alerts.thresholds import LEVELS
from opswind.errors import InputError
from opswind.pipeline.correction.apply import correction_in_charge
from opswind.store.runs import RunSummary, latest_products, summaries
from opswind.store.store import Store
from opswind.web.dependencies import TheProducts, TheStore
from opswind.web.page.compressed import compressed_json
from opswind.web.page.raster import raster_of
from opswind.web.product_cache import OpenProducts
from opswind.web.queries.place_status import PlaceStatus
from opswind.web.routes import state

router = APIRouter(prefix="/page", include_in_schema=False)
log = logging.getLogger(__name__)

_MOST_SITE_WARNINGS = 100
# A run arrives some three hours after its reference time. Two more, and it is overdue.
_RUN_DELAY = timedelta(hours=5)
_ASSUMED_CYCLE, _LONGEST_CYCLE = timedelta(hours=3), timedelta(hours=12)


@router.get("/overview")
def overview(request: Request, store: TheStore, products: TheProducts) -> Response:
    warnings, status = state.warnings(store), PlaceStatus(store)
    of_sites = [warning for warning in warnings if warning.kind == "site"]
    newest = sorted(latest_products(store.read).items())
    content = {
        "sources": [_source(store, products, run) for _, run in newest],
        "warnings": [w for w in warnings if w.kind != "site"] + of_sites[:_MOST_SITE_WARNINGS],
        "unlisted": len(of_sites[_MOST_SITE_WARNINGS:]),
        "counts": Counter(warning.level for warning in warnings),
        "sites": [
            (site.id, site.name, site.latitude, site.longitude, _level(status, number))
            for number, site in enumerate(status.places.sites)
        ],
        "places": status.places.digest,
    }
    return compressed_json(request, content)


def _level(status: PlaceStatus, number: int) -> str | None:
    ranks = [run.rank for run in status.of_site(number) if run.rank is not None]
    return LEVELS[max(ranks)] if ranks else None


def _source(store: Store, products: OpenProducts, run: RunSummary) -> dict[str, Any]:
    """With no steps if its product cannot be read: the warnings must still be shown."""
    times = [other.reference_time for other in summaries(store.read) if other.source == run.source]
    cycle = min((later - earlier for later, earlier in pairwise(times)), default=_ASSUMED_CYCLE)
    correction = correction_in_charge(store, store.read, run.source, store.now())
    described = run.model_dump(
        include={"source", "reference_time", "last_time", "missing", "heights", "variables"}
    ) | {
        "version": run.sha256,
        "max_age": (_RUN_DELAY + min(cycle, _LONGEST_CYCLE)).total_seconds(),
        "corrected_at": correction.time if correction else None,
    }
    try:
        product = products.get(store.folders.root / str(run.path))
    except (FileNotFoundError, InputError) as error:
        log.debug("the page goes without a map: %s", error)
        return described | {"steps": []}
    raster = raster_of(product.grid)
    return described | {
        "grid": product.grid.id,
        "raster": {"y": raster.y, "x": raster.x},
        "steps": [{"start": f.start, "time": f.time, "methods": f.methods} for f in product.steps],
    }
