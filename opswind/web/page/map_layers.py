"""What the page's map is drawn from. These routes are the page's own, and no promise."""

from datetime import datetime
from typing import Literal

import numpy as np
import shapely
from fastapi import APIRouter, HTTPException, Request, Response

from opswind.alerts.forecast.grid_forecast import GridForecast
from opswind.alerts.places import places_of
from opswind.pipeline.warnings.lagged_ensemble import open_ensemble
from opswind.products.coast import land_fraction
from opswind.products.netcdf.layout import FILL, VARIABLES
from opswind.web.dependencies import TheProducts, TheStore
from opswind.web.page.compressed import compressed, compressed_json
from opswind.web.page.raster import coastline, outline, resampled
from opswind.web.product_cache import find_product

router = APIRouter(prefix="/page", include_in_schema=False)

Layer = Literal[
    "corrected", "gust", "gust_model", "gust_shear", "gust_tke", "wind_speed", "wind_from_direction"
]
_REGION_DEGREES = 0.001


@router.get("/field")
def field(
    request: Request,
    store: TheStore,
    products: TheProducts,
    source: str,
    run: datetime,
    time: datetime,
    layer: Layer,
    height: float,
) -> Response:
    """Little-endian int16 on the source's raster, in 0.05 m/s or in 5°. Negative is missing."""
    product = find_product(store, products, source, run)
    name = "gust" if layer == "corrected" else layer
    level = height if VARIABLES[name].axis else None
    steps = [step for step in product.steps if step.time == time]
    if not steps or name not in product.layout.variables or height not in product.heights:
        raise HTTPException(404, "the run has no such field")
    if layer == "corrected":
        with open_ensemble(store, store.read, product) as ensemble:
            forecast = GridForecast(
                ensemble, name, height, store.settings.warnings.neighbourhood_km
            )
            (found, _), _ = forecast.predict(steps[0])
    else:
        found = steps[0].field(name, level)
    angle = name == "wind_from_direction"
    values = resampled(found, product.grid, nearest=angle)
    packed = np.nan_to_num(np.rint(values / (5 if angle else 0.05)), nan=FILL)
    return compressed(request, packed.astype("<i2").tobytes(), "application/octet-stream")


@router.get("/ground")
def ground(request: Request, store: TheStore, products: TheProducts, source: str) -> Response:
    """The edge of a source's domain, and the coast that its warnings use."""
    product = find_product(store, products, source)
    coast = coastline(land_fraction(product), product.grid)
    return compressed_json(request, {"outline": outline(product.grid), "coast": coast})


@router.get("/regions")
def regions(request: Request, store: TheStore) -> Response:
    """Each region's rings, no finer than a screen shows."""
    found = []
    for region in places_of(store.settings).regions:
        rings = shapely.get_rings(shapely.get_parts(region.shape.simplify(_REGION_DEGREES)))
        lines = [shapely.get_coordinates(ring).round(4).tolist() for ring in rings]
        found.append({"id": region.id, "name": region.name, "rings": lines})
    return compressed_json(request, found)
