"""Large answers for the page, which may be on a phone's connection."""

import gzip

from fastapi import Request, Response
from pydantic_core import to_json


def compressed(request: Request, body: bytes, media_type: str) -> Response:
    headers = {"Cache-Control": "no-store"}
    if "gzip" in request.headers.get("accept-encoding", ""):
        body, headers["Content-Encoding"] = gzip.compress(body, 1), "gzip"
    return Response(body, media_type=media_type, headers=headers)


def compressed_json(request: Request, content: object) -> Response:
    return compressed(request, to_json(content, inf_nan_mode="null"), "application/json")
