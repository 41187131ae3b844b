"""Name in a header the parameters that a route has no use for.

To refuse them would break released clients, and a misspelt filter must not pass unnoticed.
"""

from urllib.parse import quote

from starlette.datastructures import MutableHeaders, QueryParams
from starlette.types import ASGIApp, Message, Receive, Scope, Send

HEADER = "Opswind-Ignored-Parameters"
_LONGEST = 1000


class IgnoredParameters:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def marked(message: Message) -> None:
            route = getattr(scope.get("route"), "dependant", None)
            if message["type"] == "http.response.start" and route:
                known = {parameter.alias for parameter in route.query_params}
                given = QueryParams(scope["query_string"])
                if ignored := [quote(name, safe="") for name in given if name not in known]:
                    MutableHeaders(scope=message)[HEADER] = ", ".join(ignored)[:_LONGEST].strip()
            await send(message)

        await self._app(scope, receive, marked if scope.get("query_string") else send)
