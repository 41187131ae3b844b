"""One HTTP request to an address that is a secret."""

import ssl
import time
from contextlib import suppress
from email.utils import parsedate_to_datetime
from urllib.parse import urlsplit

import httpx

from opswind.publish.sinks.base import Refused, Unavailable

# Any other status says something of the receiver, and would be the same for the next event.
_ABOUT_THE_EVENT = {400, 409, 413, 422}
_LOOPBACK = {"localhost", "127.0.0.1", "::1"}


class Receiver:
    def __init__(self, url: str, timeout_seconds: float) -> None:
        self._url, self._host = url, urlsplit(url).hostname or ""
        self._client = httpx.Client(
            headers={"user-agent": "opswind"},
            timeout=timeout_seconds,
            follow_redirects=False,
            verify=ssl.create_default_context(),
            trust_env=self._host not in _LOOPBACK,  # A proxy has another loopback.
        )

    def request(
        self, method: str, body: bytes | None = None, headers: dict[str, str] | None = None
    ) -> None:
        """Raises `Refused` or `Unavailable` unless the answer is a success."""
        try:
            # The status is the answer. The body, which may be endless, is left unread.
            with self._client.stream(method, self._url, content=body, headers=headers) as response:
                status = response.status_code
        except httpx.ConnectError as error:
            raise Unavailable(f"cannot connect: {error}".replace(self._host, "host")) from None
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            raise Unavailable(f"no answer: {type(error).__name__}") from None
        if status in _ABOUT_THE_EVENT:
            raise Refused(f"HTTP {status}")
        if not response.is_success:
            hint = ", and redirects are not followed" if response.is_redirect else ""
            wait = _seconds(response.headers.get("retry-after", ""))
            raise Unavailable(f"HTTP {status}{hint}", retry_after=wait)


def _seconds(retry_after: str) -> float:
    if retry_after.isdecimal():
        return float(retry_after)
    with suppress(ValueError, OverflowError):
        return parsedate_to_datetime(retry_after).timestamp() - time.time()
    return 0.0
