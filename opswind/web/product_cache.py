"""Products kept open between requests, because reading a header takes longer than a query."""

import asyncio
import threading
import time
from pathlib import Path

from opswind.products.netcdf.reader import Product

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
