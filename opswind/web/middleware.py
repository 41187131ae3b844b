"""What every request must pass before any route sees it: size, token and method."""

import hashlib
import hmac

from pydantic import SecretStr
from starlette.datastructures import Headers
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Receive, Scope, Send

LONGEST_ADDRESS = 8192
LONGEST_HEADERS = 16384
WRITABLE = "/api/v1/observations"
_OPEN = frozenset({"/healthz", "/readyz", "/", "/docs", "/openapi.json"})


def is_open(path: str) -> bool:
    """Whether a path needs no token. None of these holds any weather."""
    return path in _OPEN or (path.startswith("/static/") and ".." not in path)


class Guard:
    """Middleware rather than a dependency, so that no router or mount can be left out."""

    def __init__(
        self, app: ASGIApp, token: SecretStr | None, write_token: SecretStr | None = None
    ) -> None:
        self._app = app
        self._token, self._write_token = (
            _digest(own.get_secret_value()) if own else None for own in (token, write_token)
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        elif scope["type"] == "http" and (refusal := self._refusal(scope)):
            await refusal(scope, receive, send)
        else:
            await self._app(scope, receive, send)

    def _refusal(self, scope: Scope) -> JSONResponse | None:
        headers = Headers(scope=scope)
        if len(scope["raw_path"]) + len(scope["query_string"]) > LONGEST_ADDRESS:
            return _refuse(414, f"the address is longer than {LONGEST_ADDRESS} bytes")
        if sum(len(name) + len(value) for name, value in headers.raw) > LONGEST_HEADERS:
            return _refuse(431, f"the headers are longer than {LONGEST_HEADERS} bytes")
        writes = bool(self._write_token) and (scope["method"], scope["path"]) == ("POST", WRITABLE)
        token = self._write_token if writes else self._token
        if not (is_open(scope["path"]) or _admits(token, headers.get("authorization", ""))):
            challenge = {"WWW-Authenticate": 'Bearer realm="opswind"'}
            return _refuse(
                401,
                f"send the {'write token' if writes else 'token'} as `Authorization: Bearer TOKEN`",
                challenge,
            )
        if writes:
            return None
        if scope["method"] not in ("GET", "HEAD"):
            return _refuse(405, "the API is read-only", {"Allow": "GET, HEAD"})
        if headers.get("content-length", "0") != "0" or "transfer-encoding" in headers:
            return _refuse(413, "a request may have no body")
        return None


def _admits(token: bytes | None, authorization: str) -> bool:
    if token is None:
        return True
    scheme, _, given = authorization.partition(" ")
    matches = hmac.compare_digest(_digest(given.strip()), token)
    return matches and scheme.lower() == "bearer"


def _digest(token: str) -> bytes:
    """Of one length, so that the comparison's time does not tell the token's length either."""
    return hashlib.sha256(token.encode()).digest()


def _refuse(status: int, detail: str, headers: dict[str, str] | None = None) -> JSONResponse:
    # Closing spares the server from reading a body that it will not use.
    return JSONResponse({"detail": detail}, status, {"Connection": "close", **(headers or {})})
