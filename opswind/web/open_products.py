"""Products kept open between requests, because reading a header takes longer than a query."""

import asyncio
import threading
from pathlib import Path

from opswind.products.reading import Product

_MOST = 16
_SWEEP_SECONDS = 2


class OpenProducts:
    """A product that is dropped here closes when the last request that uses it ends."""

    def __init__(self) -> None:
        self._open: dict[Path, Product] = {}
        self._lock = threading.Lock()

    def get(self, path: Path) -> Product:
        with self._lock:
            product = self._open.pop(path, None)
            if product is None or not product.is_current():
                product = Product(path)
            self._open[path] = product
            if len(self._open) > _MOST:
                del self._open[next(iter(self._open))]
            return product

    def sweep(self) -> None:
        """Let go of removed and replaced files, whose disk space is not freed until then."""
        with self._lock:
            self._open = {path: own for path, own in self._open.items() if own.is_current()}

    async def keep_sweeping(self) -> None:
        while True:
            await asyncio.sleep(_SWEEP_SECONDS)
            await asyncio.to_thread(self.sweep)
