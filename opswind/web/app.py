"""The HTTP application."""

import redis
import uvicorn
from fastapi import FastAPI, Request
from fastapi.responses import JSONResponse

from opswind.store.store import Store
from opswind.web import api, delivery, page, places, probes, skill


def build_app(store: Store) -> FastAPI:
    app = FastAPI(title="opswind", version="1", docs_url=None, redoc_url=None)
    app.state.store = store
    for routes in (probes, api, places, skill, delivery, page):
        app.include_router(routes.router)
    app.add_exception_handler(redis.RedisError, _unavailable)
    return app


def serve(store: Store) -> None:
    http = store.settings.http
    uvicorn.run(
        build_app(store),
        host=http.host,
        port=http.port,
        log_config=None,
        access_log=False,
        timeout_graceful_shutdown=2,
    )


def _unavailable(request: Request, error: Exception) -> JSONResponse:
    """An error, because an empty answer would read as all-clear."""
    return JSONResponse({"detail": "Redis cannot be reached"}, 503)
