"""Reading a file from a download host, which never sees a key."""

import re
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager

import httpx
from pydantic import BaseModel, Field, SecretStr

from opswind.intake.errors import Fault, RangesIgnored

TIMEOUT = httpx.Timeout(30, connect=10)
_TRIES = 4
_FIRST_PAUSE_SECONDS = 0.1
_MOST_RENEWALS = 5
_EXPIRED = (400, 401, 403)
_CONTENT_RANGE = re.compile(r"bytes ([0-9]{1,15})-([0-9]{1,15})/([0-9]{1,15})")


class Address(BaseModel):
    url: SecretStr = Field(alias="temporaryDownloadUrl")
    size: int = Field(ge=0)


class _Broken(Fault):
    """Worth another try at once."""

    def __init__(self, message: str) -> None:
        super().__init__("transfer", message)


def download_client(url: str, *, is_local: bool) -> httpx.Client:
    """For the downloads that `url` leads to."""

    def refuse_downgrade(request: httpx.Request) -> None:
        if request.url.scheme != "https" and url.startswith("https"):
            raise Fault("transfer", "the download address is not https")

    return httpx.Client(
        headers={"Accept-Encoding": "identity", "User-Agent": "opswind"},
        timeout=TIMEOUT,
        follow_redirects=True,
        max_redirects=5,
        trust_env=not is_local,
        event_hooks={"request": [refuse_downgrade]},
    )


def look_up(client: httpx.Client, url: str) -> Address | None:
    """None for a file that is not there yet. A bucket that cannot be listed says so with 403."""
    try:
        response = client.head(url)
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        raise Fault("server", f"no answer from the host ({type(error).__name__})") from None
    if response.status_code in (403, 404):
        return None
    size = response.headers.get("Content-Length", "")
    if response.status_code != 200 or not re.fullmatch(r"[0-9]{1,15}", size):
        raise Fault("server", f"the host answers HTTP {response.status_code}, and no file's size")
    return Address(temporaryDownloadUrl=SecretStr(url), size=int(size))


class Download:
    """One version of one file. Threads may share it."""

    def __init__(
        self,
        client: httpx.Client,
        ask_address: Callable[[], Address],
        stop: threading.Event | None = None,
    ) -> None:
        self._client, self._ask_address = client, ask_address
        self._address = ask_address()
        self.size, self.received, self.requests = self._address.size, 0, 0
        self._tag: str | None = None
        self._renewals = 0
        self._renewal_fault: Fault | None = None
        self._lock, self._cancelled = threading.Lock(), stop or threading.Event()

    def read(self, offset: int, length: int) -> bytes:
        """The bytes at `offset`, or fewer at the end. A broken transfer goes on where it broke."""
        data, end, failures = bytearray(), min(offset + length, self.size), 0
        while (start := offset + len(data)) < end:
            try:
                with self._open({"Range": f"bytes={start}-{end - 1}"}) as response:
                    self._check_range(response, start, end)
                    for chunk in self._body(response, end - start):
                        data += chunk
            except _Broken:
                failures = 1 if offset + len(data) > start else failures + 1
                pause = _FIRST_PAUSE_SECONDS * (3 ** (failures - 1) - 1)
                if failures == _TRIES or self._cancelled.wait(pause):
                    raise
        return bytes(data)

    def stream(self) -> Iterator[bytes]:
        with self._open({}) as response:
            yield from self._body(response, self.size)

    def cancel(self) -> None:
        """Have other threads give up at their next request."""
        self._cancelled.set()

    @contextmanager
    def _open(self, headers: dict[str, str]) -> Iterator[httpx.Response]:
        try:
            with closing(self._send(headers)) as response:
                code = response.status_code
                if code == 416 and headers:
                    raise _changed()
                if code in (405, 501) and headers:
                    raise RangesIgnored
                if code >= 500 or code == 429:
                    raise _Broken(f"the download host answers HTTP {code}")
                if code not in (200, 206):
                    raise Fault("transfer", f"the download host answers HTTP {code}")
                tag = response.headers.get("ETag")
                self._tag = self._tag or tag
                if tag and tag != self._tag:
                    raise _changed()
                yield response
        except (httpx.HTTPError, httpx.InvalidURL) as error:  # Its text may hold the address.
            raise _Broken(f"the transfer broke ({type(error).__name__})") from None

    def _send(self, headers: dict[str, str]) -> httpx.Response:
        renewed = False
        while not self._cancelled.is_set():
            address = self._address
            request = self._client.build_request(
                "GET", address.url.get_secret_value(), headers=headers
            )
            self.requests += 1
            response = self._client.send(request, stream=True)
            if response.status_code not in _EXPIRED or renewed:
                return response
            response.close()
            self._renew(address)
            renewed = True
        raise Fault("transfer", "the download was given up")

    def _renew(self, expired: Address) -> None:
        """Each renewal costs quota, so one serves all threads, and so does its refusal."""
        with self._lock:
            if self._renewal_fault:
                raise self._renewal_fault
            if self._address is not expired:
                return
            self._renewals += 1
            if self._renewals > _MOST_RENEWALS:
                raise Fault("transfer", "the download address keeps expiring")
            try:
                self._address = self._ask_address()
            except Fault as fault:
                self._renewal_fault = fault
                raise

    def _check_range(self, response: httpx.Response, start: int, end: int) -> None:
        match = _CONTENT_RANGE.fullmatch(response.headers.get("Content-Range", ""))
        if response.status_code != 206 or not match:
            raise RangesIgnored
        if int(match[3]) != self.size:
            raise _changed()
        if (int(match[1]), int(match[2])) != (start, end - 1):
            raise RangesIgnored

    def _body(self, response: httpx.Response, length: int) -> Iterator[bytes]:
        for chunk in response.iter_bytes():
            with self._lock:
                self.received += len(chunk)
            if (length := length - len(chunk)) < 0:
                raise Fault("transfer", "the file is longer than was announced")
            yield chunk
        if length:
            raise _Broken(f"the transfer ended {length} bytes early")


def _changed() -> Fault:
    return Fault("transfer", "the file changed during the download")
