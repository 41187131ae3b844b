"""Requests as they are on the wire, which an HTTP library would tidy up or not send."""

import socket
from contextlib import suppress

import pytest

from tests.support.service import Service

SECRET = b"not for the web"


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("http"), "") as service:
        for folder in (service.data_dir, service.data_dir / "products"):
            (folder / "private.json").write_bytes(SECRET)
        yield service


def answer(service, request):
    url = service.http.base_url
    with socket.create_connection((url.host, url.port), timeout=30) as connection:
        with suppress(ConnectionError):
            connection.sendall(request)
        received = b""
        with suppress(ConnectionError):
            while chunk := connection.recv(65_536):
                received += chunk
        return received


def head(path, *headers):
    return "\r\n".join([f"GET {path} HTTP/1.1", "Host: localhost", *headers, "", ""]).encode()


@pytest.mark.parametrize("route", ["products", "products/a", "static", "api/v1/schemas", "cap"])
def test_no_route_that_serves_files_leaves_its_folder(service, route):
    private = str(service.data_dir / "private.json")
    for name in (
        "private.json",
        "../private.json",
        "../../private.json",
        "../page.py",
        "%2e%2e/private.json",
        "..%2fprivate.json",
        "%252e%252e%252fprivate.json",
        "..\\private.json",
        "../" * 20 + private,
        "..%2f" * 20 + private.replace("/", "%2f"),
        private,
        "private.json%00.js",
        "a" * 5000,
    ):
        received = answer(service, head(f"/{route}/{name}", "Connection: close"))
        assert received.startswith(b"HTTP/1.1 404"), name
        assert SECRET not in received


@pytest.mark.parametrize("header", ["Content-Length: 100000000000", "Transfer-Encoding: chunked"])
def test_a_body_is_refused_without_waiting_for_it(service, header):
    assert answer(service, head("/api/v1/runs", header)).startswith(b"HTTP/1.1 413")


@pytest.mark.parametrize("start", [b"GET /", b"GET / HTTP/1.1\r\nCookie: "])
def test_a_head_without_end_is_cut_off_and_the_service_goes_on(service, start):
    # The server may reset the connection before its answer is read.
    assert answer(service, start + b"a" * 5_000_000)[:12] in (b"HTTP/1.1 400", b"")
    assert service.http.get("/healthz").status_code == 200
