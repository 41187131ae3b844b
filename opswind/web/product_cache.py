"""Finding the product that a request names, and keeping it open between requests."""

import asyncio
import threading
import time
from datetime import datetime
from pathlib import Path

from fastapi import HTTPException

from opswind.products.netcdf.reader import Product
from opswind.store.runs import summaries
from opswind.store.store import Store

_MOST = 16
_SWEEP_SECONDS = 2
_IDLE_SECONDS = 300


class OpenProducts:
    """A product that is dropped here closes when the last request that uses it ends."""

    def __init__(self) -> None:
        self._open: dict[Path, tuple[Product, float]] = {}
        """With the time of last use, the longest unused first."""
        self._lock = threading.Lock()

    def get(self, path: Path) -> Product:
        with self._lock:
            product, _ = self._open.pop(path, (None, 0))
            if product is None or not product.is_current():
                product = Product(path)
            self._open[path] = product, time.monotonic()
            if len(self._open) > _MOST:
                del self._open[next(iter(self._open))]
            return product

    def sweep(self) -> None:
        """Let go of idle products, and of removed ones, whose disk space is held until then."""
        since = time.monotonic() - _IDLE_SECONDS
        with self._lock:
            self._open = {
                path: (product, used)
                for path, (product, used) in self._open.items()
                if used > since and product.is_current()
            }

    async def keep_sweeping(self) -> None:
        while True:
            await asyncio.sleep(_SWEEP_SECONDS)
            await asyncio.to_thread(self.sweep)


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
