"""What routes ask for."""

from typing import Annotated

from fastapi import Depends, Request

from opswind.store.store import Store


async def _store(request: Request) -> Store:
    store: Store = request.app.state.store
    return store


TheStore = Annotated[Store, Depends(_store)]
