"""A stand-in for KNMI's Data Platform on loopback: the API, and a separate download host.

    with Knmi() as knmi:
        knmi.publish(CY43, write_p1(folder, storm, run, size=40))
        service = start_service(env=knmi.environment())

It follows the platform's documentation and what other clients report. It has not been compared
with the live service.
"""

import io
import json
import re
import secrets
import sys
import threading
import time
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qsl, unquote, urlsplit

CY43, CY46, P2A = (f"harmonie_arome_{name}" for name in ("cy43_p1", "cy46_p1", "cy43_p2a"))
OBSERVATIONS = "10-minute-in-situ-meteorological-observations"
KEY = "stand-in-open-data-key-7f3a"
SIGNATURE = "X-Amz-Signature"
_ROUTE = re.compile(r"/open-data/v1/datasets/([^/]+)/versions/1\.0/files(?:/([^/]+)/url)?")


@dataclass
class Request:
    path: str
    query: dict
    headers: dict
    time: float = field(default_factory=time.time)
    sent: int = 0
    """Bytes of the answer's body."""


@dataclass
class Answer:
    """What a hook can give in place of the usual."""

    status: int
    body: bytes | dict = b""
    headers: dict = field(default_factory=dict)


@dataclass
class Cut:
    """The usual answer, but the connection breaks after this many bytes of its body."""

    after: int


def quota_exceeded(status=403, **headers):
    return Answer(status, {"error": "Quota exceeded"}, headers)


@dataclass
class _File:
    content: Path | bytes
    size: int
    created: str
    modified: str

    def open(self):
        content = self.content
        return io.BytesIO(content) if isinstance(content, bytes) else content.open("rb")


class Knmi:
    """Set attributes to bring about faults.

    `on_api` and `on_download` are called with each request. They may block, and may return an
    `Answer`, a `Cut`, or None for the usual.
    """

    def __init__(self):
        self.key, self.page_size, self.honours_range, self.deprecation = KEY, 1000, True, None
        self.on_api = self.on_download = lambda request: None
        self.api_requests, self.download_requests = [], []
        self.datasets = {name: {} for name in (CY43, CY46, P2A, OBSERVATIONS)}
        self._signatures, self._clock = {}, datetime.now(UTC).replace(microsecond=0)
        self._api = _Server(self._answer_api, self.api_requests)
        self._downloads = _Server(self._answer_download, self.download_requests)
        self.api_url, self.download_url = f"{self._api.url}/open-data/v1", self._downloads.url

    def __enter__(self):
        for server in (self._api, self._downloads):
            threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        for server in (self._api, self._downloads):
            server.shutdown()
            server.server_close()

    def environment(self, poll_seconds=0.3):
        """The variables that have a service follow this server."""
        return {
            "OPSWIND_KNMI__API_KEY": KEY,
            "OPSWIND_KNMI__API_URL": self.api_url,
            "OPSWIND_KNMI__POLL_SECONDS": str(poll_seconds),
        }

    def publish(self, dataset, content, name=None):
        """Create or update a file, from a path or from bytes. Returns its name."""
        name, files = name or content.name, self.datasets[dataset]
        self._clock += timedelta(seconds=1)
        now = self._clock.isoformat()
        size = len(content) if isinstance(content, bytes) else content.stat().st_size
        files[name] = _File(content, size, files[name].created if name in files else now, now)
        return name

    def expire_addresses(self):
        self._signatures.clear()

    @property
    def bytes_sent(self):
        return sum(request.sent for request in self.download_requests)

    def listings(self, dataset=""):
        return [r for r in self.api_requests if r.path.endswith("/files") and dataset in r.path]

    def addresses_asked(self):
        """The names of the files, in the order of asking."""
        return [r.path.split("/")[-2] for r in self.api_requests if r.path.endswith("/url")]

    def _answer_api(self, request):
        if special := self.on_api(request):
            return special, None
        if "authorization" not in request.headers:
            return Answer(401, {"error": "Authorization field missing"}), None
        if request.headers["authorization"] != self.key:
            return Answer(403, {"error": "Access to this API has been disallowed"}), None
        route = _ROUTE.fullmatch(request.path)
        files = self.datasets.get(route[1]) if route else None
        if files is None or (route[2] and unquote(route[2]) not in files):
            return Answer(404, {"error": "Not Found"}), None
        if not route[2]:
            return self._listing(dict(files), request.query), None
        name, signature = unquote(route[2]), secrets.token_hex(16)
        self._signatures[signature] = route[1], name
        body = {
            "contentType": "application/octet-stream",
            "lastModified": files[name].modified,
            "size": str(files[name].size),
            "temporaryDownloadUrl": f"{self.download_url}/{route[2]}?{SIGNATURE}={signature}",
        }
        notice = {"X-KNMI-Deprecation": self.deprecation} if self.deprecation else {}
        return Answer(200, body, notice), None

    def _listing(self, files, query):
        order, most = query.get("orderBy", "filename"), int(query.get("maxKeys", 10))
        if order not in ("filename", "lastModified", "created") or not 1 <= most <= 1000:
            return Answer(400, {"error": "Bad Request"})
        entries = [
            {"filename": name, "size": f.size, "created": f.created, "lastModified": f.modified}
            for name, f in files.items()
        ]
        entries.sort(key=lambda entry: entry[order], reverse=query.get("sorting") == "desc")
        start = int(query.get("nextPageToken", "page+0=")[5:-1])
        end = start + min(most, self.page_size)
        body = {
            "isTruncated": end < len(entries),
            "resultCount": len(entries[start:end]),
            "maxResults": most,
            "startAfterFilename": "",
            "files": entries[start:end],
        }
        return Answer(200, body | ({"nextPageToken": f"page+{end}="} if end < len(entries) else {}))

    def _answer_download(self, request):
        special = self.on_download(request)
        if isinstance(special, Answer):
            return special, None
        if "authorization" in request.headers:
            return Answer(400, b"<Error>Only one auth mechanism allowed</Error>"), None
        if (signed := self._signatures.get(request.query.get(SIGNATURE))) is None:
            return Answer(403, b"<Error>Request has expired</Error>"), None
        file = self.datasets[signed[0]][signed[1]]
        status, start, end, headers = 200, 0, file.size, {"ETag": f'"{file.modified}"'}
        wanted = re.fullmatch(r"bytes=(\d+)-(\d*)", request.headers.get("range", ""))
        if wanted and self.honours_range:
            status, start, end = 206, int(wanted[1]), min(int(wanted[2] or end) + 1, end)
            if start >= end:
                return Answer(416), None
            headers["Content-Range"] = f"bytes {start}-{end - 1}/{file.size}"
        headers["Content-Length"] = end - start
        end = min(end, start + special.after) if special else end
        return Answer(status, headers=headers), _chunks(file, start, end)


def _chunks(file, start, end):
    with file.open() as content:
        content.seek(start)
        for position in range(start, end, 1 << 18):
            yield content.read(min(1 << 18, end - position))


class _Server(ThreadingHTTPServer):
    def __init__(self, answer, requests):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.answer, self.requests = answer, requests
        self.url = f"http://127.0.0.1:{self.server_port}"

    def handle_error(self, *arguments):
        if not isinstance(sys.exception(), ConnectionError):  # Clients may hang up.
            super().handle_error(*arguments)


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_GET(self):
        url, headers = urlsplit(self.path), {k.lower(): v for k, v in self.headers.items()}
        request = Request(url.path, dict(parse_qsl(url.query)), headers)
        self.server.requests.append(request)
        answer, chunks = self.server.answer(request)
        body = json.dumps(answer.body).encode() if isinstance(answer.body, dict) else answer.body
        headers = {"Content-Length": len(body)} | answer.headers
        self.send_response(answer.status)
        for name, value in headers.items():
            self.send_header(name, str(value))
        self.end_headers()
        for chunk in chunks or [body]:
            request.sent += len(chunk)
            self.wfile.write(chunk)
        self.close_connection = request.sent < headers["Content-Length"]

    def do_HEAD(self):
        self.send_error(403)

    def log_message(self, *_):
        pass
