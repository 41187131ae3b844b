"""What routes ask for."""

from typing import Annotated

from fastapi import Depends, Request

from opswind.store.store import Store
from opswind.web.product_cache import OpenProducts


async def _store(request: Request) -> Store:
    store: Store = request.app.state.store
    store.refresh()
    return store


async def _products(request: Request) -> OpenProducts:
    products: OpenProducts = request.app.state.products
    return products


TheStore = Annotated[Store, Depends(_store)]
TheProducts = Annotated[OpenProducts, Depends(_products)]
