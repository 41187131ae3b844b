"""What monitoring asks for: health, readiness and metrics."""

from fastapi import APIRouter, Response
from fastapi.responses import JSONResponse
from prometheus_client import CONTENT_TYPE_LATEST

from opswind.store.faults import faulty_parts
from opswind.web.dependencies import TheStore
from opswind.web.metrics.export import exposition

router = APIRouter(tags=["monitoring"])


@router.get("/healthz")
def healthz() -> dict[str, bool]:
    """The HTTP process is alive."""
    return {"alive": True}


@router.get("/readyz")
def readyz(store: TheStore) -> JSONResponse:
    """200 while tasks complete on both queues and no fault lasts, else 503."""
    stalled, faults = store.stalled_queues(), faulty_parts(store)
    ready = not (stalled or faults)
    body = {"ready": ready, "stalled": stalled} | ({"faults": faults} if faults else {})
    return JSONResponse(body, 200 if ready else 503)


@router.get("/metrics", response_class=Response)
def metrics(store: TheStore) -> Response:
    """Prometheus metrics."""
    return Response(exposition(store), media_type=CONTENT_TYPE_LATEST)
