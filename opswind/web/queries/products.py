"""Finding the product that a request names."""

from datetime import datetime

from fastapi import HTTPException

from opswind.products.netcdf.reader import Product
from opswind.store.runs import summaries
from opswind.store.store import Store
from opswind.web.product_cache import OpenProducts


def find_product(
    store: Store, products: OpenProducts, source: str, reference_time: datetime | None = None
) -> Product:
    """Of one announced run, by default the source's newest."""
    runs = [run for run in summaries(store.read) if run.path]
    own = [run for run in runs if run.source == source]
    if not own:
        known = ", ".join(sorted({run.source for run in runs})) or "none yet"
        raise HTTPException(404, f"no forecast of {source!r}; the sources are: {known}")
    run = next((run for run in own if reference_time in (None, run.reference_time)), None)
    if run is None:
        raise HTTPException(404, f"no such run of {source} is kept; see /api/v1/runs")
    try:
        return products.get(store.folders.root / str(run.path))
    except FileNotFoundError:
        raise HTTPException(404, f"{run.path} has been removed") from None
