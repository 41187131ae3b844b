"""The HTTP application."""

import asyncio
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any

import redis
import uvicorn
from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException

from opswind.errors import InputError
from opswind.store.database import ArchiveFault
from opswind.store.store import Store
from opswind.web.edr import routes as edr
from opswind.web.ignored_parameters import IgnoredParameters
from opswind.web.middleware import LONGEST_ADDRESS, LONGEST_HEADERS, WRITABLE, Guard, is_open
from opswind.web.page import index, map_layers, overview
from opswind.web.product_cache import OpenProducts
from opswind.web.routes import (
    delivery,
    downloads,
    health,
    history,
    observations,
    openapi_page,
    places,
    state,
    status,
    verification,
)

_DESCRIPTION = (
    "Speeds are in m/s, times in UTC, and `null` is missing. If `http.token` is set, "
    "send it as `Authorization: Bearer TOKEN`."
)
log = logging.getLogger(__name__)


class _App(FastAPI):
    def openapi(self) -> dict[str, Any]:
        """With what the routes cannot know: the guard's token, and the form of errors."""
        document = super().openapi()
        components = document["components"]
        components["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
        for unused in ("HTTPValidationError", "ValidationError"):
            components["schemas"].pop(unused, None)
        for path, operations in document["paths"].items():
            for operation in operations.values():
                if operation["responses"].pop("422", None):
                    operation["responses"]["400"] = {"description": "`detail` names the mistake."}
                if path == WRITABLE or (self.state.store.settings.http.token and not is_open(path)):
                    operation["security"] = [{"token": []}]
        return document


def build_app(store: Store) -> FastAPI:
    app = _App(
        title="opswind",
        version=status.VERSION,
        description=_DESCRIPTION,
        docs_url=None,  # FastAPI's own pages load their scripts from the internet.
        redoc_url=None,
        lifespan=_lifespan,
    )
    app.state.store, app.state.products = store, OpenProducts()
    app.state.samples = observations.SampleDesk(store)
    for routes in (
        status,
        state,
        places,
        history,
        observations,
        verification,
        delivery,
        edr,
        downloads,
        health,
        openapi_page,
    ):
        app.include_router(routes.router)
    for routes in (index, overview, map_layers):
        app.include_router(routes.router)
    http = store.settings.http
    app.add_middleware(IgnoredParameters)
    app.add_middleware(Guard, token=http.token, write_token=http.write_token)
    app.exception_handler(HTTPException)(_refused)
    app.exception_handler(RequestValidationError)(_invalid)
    app.exception_handler(InputError)(_unreadable)
    app.exception_handler(redis.RedisError)(_unavailable)
    app.exception_handler(ArchiveFault)(_no_archive)
    return app


def serve(store: Store) -> None:
    http = store.settings.http
    uvicorn.run(
        build_app(store),
        host=http.host,
        port=http.port,
        log_config=None,
        access_log=False,
        server_header=False,
        http="h11",  # It bounds what is buffered of a request's head.
        h11_max_incomplete_event_size=2 * (LONGEST_ADDRESS + LONGEST_HEADERS),
        timeout_graceful_shutdown=2,
    )


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    sweeper = asyncio.create_task(app.state.products.keep_sweeping())
    yield
    sweeper.cancel()


async def _refused(request: Request, error: HTTPException) -> JSONResponse:
    body = {"detail": error.detail}
    if request.url.path.startswith(edr.ROOT):  # The names that OGC clients look for.
        body |= {"code": str(error.status_code), "description": error.detail}
    return JSONResponse(body, error.status_code, error.headers)


async def _invalid(request: Request, error: RequestValidationError) -> JSONResponse:
    mistakes = "; ".join(f"{mistake['loc'][-1]}: {mistake['msg']}" for mistake in error.errors())
    return await _refused(request, HTTPException(400, mistakes))


async def _unreadable(request: Request, error: InputError) -> JSONResponse:
    log.error("%s", error)
    return await _refused(request, HTTPException(503, f"{Path(error.file).name} cannot be read"))


async def _no_archive(request: Request, error: ArchiveFault) -> JSONResponse:
    return await _refused(
        request, HTTPException(503, "the observation archive or the history cannot be read")
    )


async def _unavailable(request: Request, error: redis.RedisError) -> JSONResponse:
    """An error, because an empty answer would read as all-clear."""
    return await _refused(request, HTTPException(503, "Redis cannot be reached"))
