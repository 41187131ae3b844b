"""What the page asks for every few seconds, kept small however many sites there are."""

import logging
from collections import Counter
from typing import Any

from fastapi import APIRouter, Request, Response

from opswind.alerts.thresholds import level_of
from opswind.errors import InputError
from opswind.pipeline.calibration.apply import calibration_for_warnings
from opswind.store.present import Outlooks
from opswind.store.runs import RunSummary, late_after, latest_products
from opswind.store.store import Store
from opswind.store.warnings import active_warnings
from opswind.web.dependencies import TheProducts, TheStore
from opswind.web.page.board import board
from opswind.web.page.compressed import compressed_json
from opswind.web.page.raster import raster_of
from opswind.web.product_cache import OpenProducts
from opswind.web.routes import state

router = APIRouter(prefix="/page", include_in_schema=False)
log = logging.getLogger(__name__)

_MOST_SITE_WARNINGS = 100


@router.get("/overview")
def overview(
    request: Request, store: TheStore, products: TheProducts, site: str | None = None
) -> Response:
    warnings, outlooks = state.in_order(active_warnings(store.read)), Outlooks(store)
    of_sites = [warning for warning in warnings if warning.kind == "site"]
    newest, places = sorted(latest_products(store.read).items()), outlooks.places
    sites = [outlooks.of_site(number) for number in range(len(places.sites))]
    regions, areas = [outlooks.of_region(r.id) for r in places.regions], outlooks.of_areas()
    stations = {record.station: own for record, own in outlooks.of_stations()}
    ranks_now = [
        *stations.values(),
        *(own for _, own in areas.values()),
        *(place.rank_now for place in (*sites, *regions)),
    ]
    content = {
        "sources": [_source(store, products, run) for _, run in newest],
        "warnings": [w for w in warnings if w.kind != "site"] + of_sites[:_MOST_SITE_WARNINGS],
        "unlisted": len(of_sites[_MOST_SITE_WARNINGS:]),
        "counts": Counter(warning.level for warning in warnings),
        "level_now": level_of(max((own for own in ranks_now if own is not None), default=None)),
        "coming": _coming(outlooks, max(filter(None, ranks_now), default=0)),
        "unknown": {
            "sources": [source for source, (own, _) in areas.items() if own is None],
            "regions": sum(None in (region.rank, region.rank_now) for region in regions),
            "sites": sum(None in (site.rank, site.rank_now) for site in sites),
            "sensors": sum(site.sensor.silent for site in sites if site.sensor),
            "stations": sum(own is None for own in stations.values()),
        },
        "sites": [
            (site.id, site.name, site.latitude, site.longitude, level_of(own.rank_now))
            for site, own in zip(places.sites, sites, strict=True)
        ],
        "station_levels": {station: level_of(own) for station, own in stations.items()},
        "places": places.digest,
        "board": board(outlooks, sites, site),
    }
    return compressed_json(request, content)


def _coming(outlooks: Outlooks, present: int) -> list[dict[str, Any]]:
    """Each rise above the level that holds now, anywhere, in order of time."""
    spells = {spell for _, own in outlooks.forecast_warnings() for spell in own}
    rises = []
    for spell in sorted(spells, key=lambda spell: (spell.start, -spell.rank)):
        if spell.start > outlooks.now and spell.rank > present:
            present = spell.rank
            rises.append({"level": level_of(present), "onset": spell.start})
    return rises


def _source(store: Store, products: OpenProducts, run: RunSummary) -> dict[str, Any]:
    """With no steps if its product cannot be read: the warnings must still be shown."""
    calibration = calibration_for_warnings(store, store.read, run.source, store.now())
    parts = calibration.regression, calibration.correction
    described = run.model_dump(
        include={"source", "reference_time", "last_time", "missing", "heights", "variables"}
    ) | {
        "version": run.sha256,
        "max_age": late_after(store.read, run.source, store.settings.forecast).total_seconds(),
        "corrected_at": max((part.time for part in parts if part), default=None),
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
