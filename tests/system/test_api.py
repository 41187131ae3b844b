"""The HTTP API of one real service that has a token."""

import hashlib
import os
import re
import shutil
import socket
from contextlib import ExitStack
from datetime import timedelta
from pathlib import Path

import httpx
import numpy as np
import pytest
from edr_pydantic.collections import Collections
from owslib.ogcapi.edr import EnvironmentalDataRetrieval
from pytest import approx

from opswind.products.export.formats import write_export
from tests.support import grib
from tests.support.inputs import ten_minute_file
from tests.support.service import Service, wait_for

TOKEN = "a-token-for-tests"
CONFIG = f'[http]\ntoken = "{TOKEN}"\n[retention]\nruns = 1\n' + "".join(
    f'[[forecast.sources]]\nname = "{name}"\npattern = "{name}*"\nlast_step_hours = 2\n'
    for name in ("ramp", "north", "passing", "large")
)
POSITION = "/edr/collections/ramp/position"
# Rows and columns are half a degree apart, from 52°N 4°E.
RAMP = 5 + np.arange(4)[:, None] + 0.5 * np.arange(6)
RAMP[3, 5] = np.nan


def deliver(service, name, step, **options):
    data = b"".join(step(hours=hours, **options) for hours in range(3))
    (service.inbox / name).write_bytes(data)
    service.wait_until_idle()


def ramp(**options):
    winds = grib.wind(RAMP, **options) + grib.wind(RAMP + 6, 50, **options)
    return winds + grib.gust(RAMP + 10 * options["hours"], **options)


def around_north(**options):
    """From 350° in one column and from 10° in the next; calm in the last row."""
    calm = np.array([1, 1, 1, 0])[:, None]
    u = grib.message("u", calm * np.tile([1.736, -1.736], 3), **options)
    return u + grib.message("v", calm * -9.848, **options)


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    folder = tmp_path_factory.mktemp("api")
    with Service(folder, CONFIG) as service:
        service.http.headers["Authorization"] = f"Bearer {TOKEN}"
        deliver(service, "ramp", ramp)
        deliver(service, "north", around_north)
        stations = {"ff": [[22], [4]], "gff": [[36], [6]], "dd": 250}
        path = folder / "stations.nc"
        service.feed(
            ten_minute_file(path, ["06260", "06290"], start="2026-01-15 06:10", **stations)
        )
        yield service


def values(answer, name):
    return answer["ranges"][name]["values"]


def test_every_route_needs_the_token_but_the_probes_and_the_docs(service):
    paths = service.get("/openapi.json")["paths"]
    with httpx.Client(base_url=service.url, trust_env=False) as stranger:
        answers = {path: stranger.get(re.sub(r"{.*?}", "x", path)) for path in [*paths, "/new"]}
        let_in = {path for path, answer in answers.items() if answer.status_code != 401}
        assert let_in - {"/"} == {"/healthz", "/readyz"}
        assert answers["/metrics"].headers["WWW-Authenticate"].startswith("Bearer")
        for path in ("/", "/static/page.js", "/docs", "/openapi.json"):
            assert stranger.get(path).status_code != 401
        for given in (TOKEN, f"Basic {TOKEN}", f"Bearer {TOKEN}x", "Bearer", "Bearer é"):
            assert (
                stranger.get("/metrics", headers={"Authorization": given.encode()}).status_code
                == 401
            )
        assert stranger.get("/metrics", headers={"Authorization": f"bearer {TOKEN}"}).is_success
    assert paths["/metrics"]["get"]["security"] == [{"token": []}]
    assert TOKEN not in service.log()


def test_the_api_is_read_only_and_bounds_its_requests(service):
    http = service.http
    assert http.delete("/api/v1/runs").status_code == 405
    assert http.request("GET", "/api/v1/runs", content=b"{}").status_code == 413
    assert http.get("/api/v1/runs", params={"source": "x" * 9000}).status_code == 414
    assert http.get("/api/v1/runs", headers={"Cookie": "x" * 17000}).status_code == 431


def test_the_docs_show_every_route_and_load_nothing(service):
    page, document = service.http.get("/docs").text, service.http.get("/openapi.json")
    paths = document.json()["paths"]
    assert all(f"{method.upper()} {path}<" in page for path in paths for method in paths[path])
    assert "parameter-name" in page
    assert not re.search(r"<script|<link|src=|href=\"http", page)
    named = set(re.findall(r"#/components/schemas/([\w-]+)", document.text))
    assert named <= document.json()["components"]["schemas"].keys()


def test_the_address_in_a_run_event_serves_the_file_of_its_size_and_checksum(service):
    run = next(e["data"] for e in service.events("forecasts") if e["subject"] == "ramp")
    whole = service.http.get(run["url"])
    assert (len(whole.content), hashlib.sha256(whole.content).hexdigest()) == (
        run["size"],
        run["sha256"],
    )
    assert service.http.head(run["url"]).headers["Content-Length"] == str(run["size"])
    resume = {"Range": "bytes=100-", "If-Range": whole.headers["ETag"]}
    rest = service.http.get(run["url"], headers=resume)
    assert (rest.status_code, rest.content) == (206, whole.content[100:])
    assert service.http.get(run["url"], headers=resume | {"If-Range": '"old"'}).status_code == 200
    assert service.http.get(run["url"], headers={"Range": "bytes=9999999-"}).status_code == 416


def test_nothing_but_products_is_served(service, tmp_path):
    products, stamp = service.data_dir / "products", "20260115T0600Z.nc"
    shutil.copy(products / f"ramp/ramp_{stamp}", outside := tmp_path / f"linked_{stamp}")
    (products / "linked").symlink_to(tmp_path)
    for name in ("link", "pipe", "text"):
        (products / name).mkdir()
    (products / f"link/link_{stamp}").symlink_to(outside)
    os.mkfifo(products / f"pipe/pipe_{stamp}")
    (products / f"text/text_{stamp}").write_text("not a product")
    shutil.copy(outside, products / "ramp/.unfinished.partial")
    for path in (
        *(f"{name}/{name}_{stamp}" for name in ("linked", "link", "pipe", "text", "absent")),
        "ramp/.unfinished.partial",
        "%2e%2e/format-version",
        "ramp/..%2f..%2fformat-version",
        "ramp/%00",
    ):
        assert service.http.get(f"/products/{path}").status_code == 404, path


@pytest.mark.parametrize(("format", "suffix"), [("netcdf", "nc"), ("grib2", "grib2")])
def test_an_export_over_http_is_the_file_that_the_command_writes(service, tmp_path, format, suffix):
    (run,) = service.get("/api/v1/runs", source="ramp")
    write_export(service.data_dir / run["path"], file := tmp_path / f"a.{suffix}", 50)
    asked = {"format": format, "height": 50, "reference_time": run["reference_time"]}

    def get(**changes):
        return service.http.get("/api/v1/exports/ramp", params=asked | changes)

    assert get().content == file.read_bytes()
    assert get(height=80).json() == {"detail": "the run has no fields at 80 m, only at 10, 50 m"}
    assert get(reference_time="2020-01-01T00:00Z").status_code == 404


def test_two_exports_are_sent_at_a_time_and_a_client_that_leaves_frees_its_place(service):
    large = grib.regular(600, 600)
    deliver(service, "large", lambda **options: grib.wind(5, grid=large, **options))
    request = f"GET /api/v1/exports/large HTTP/1.1\r\nHost: a\r\nAuthorization: Bearer {TOKEN}\r\n"
    with ExitStack() as clients:
        for _ in range(2):
            slow = clients.enter_context(socket.create_connection(("127.0.0.1", service.port)))
            slow.sendall(f"{request}\r\n".encode())
            assert slow.recv(12) == b"HTTP/1.1 200"
        assert service.http.get("/api/v1/exports/ramp").status_code == 429
    wait_for(lambda: service.http.get("/api/v1/exports/ramp").is_success, "a free place")


def test_links_lead_from_the_landing_page_to_a_point_forecast(service):
    links = {link["rel"]: link["href"] for link in service.get("/edr")["links"]}
    assert all(service.http.get(address).is_success for address in links.values())
    found = next(c for c in service.get(links["data"])["collections"] if c["id"] == "ramp")
    assert found["extent"]["spatial"]["bbox"] == [[4, 52, 6.5, 53.5]]
    address = found["data_queries"]["position"]["link"]["href"]
    answer = service.http.get(address, params={"coords": "POINT(4.25 52.75)", "z": 10})
    assert answer.headers["Content-Type"] == "application/vnd.cov+json"
    answer = answer.json()
    assert answer["ranges"].keys() == found["parameter_names"].keys()
    assert values(answer, "gust")[1:] == [16.75, 26.75]
    assert answer["opswind:gust_method"] == ["shear", "model", "model"]
    assert values(answer, "wind_from_direction") == [216.9] * 3
    assert answer["domain"]["axes"]["t"]["bounds"][-2:] == [
        "2026-01-15T07:00:00Z",
        "2026-01-15T08:00:00Z",
    ]
    assert answer["opswind:reference_time"] == "2026-01-15T06:00:00Z"


def test_the_wind_is_halfway_between_two_levels_at_their_geometric_mean(service):
    answer = service.get(POSITION, coords="MULTIPOINT((4 52),(5 53))", z="10,22.36")
    found = [
        (*(c["domain"]["axes"][axis]["values"][0] for axis in "xz"), values(c, "wind_speed")[0])
        for c in answer["coverages"]
    ]
    assert found == [(4, 10, 5), (4, 22.36, 8), (5, 10, 8), (5, 22.36, 11)]


def test_direction_passes_through_north_and_is_missing_in_a_calm(service):
    answer = service.get("/edr/collections/north/position", coords="MULTIPOINT(4.25 52, 4 53.5)")
    between, calm = answer["coverages"]
    assert values(between, "wind_from_direction")[0] in (0, 360)
    assert values(between, "wind_speed")[0] == approx(10, abs=0.01)
    assert values(calm, "wind_from_direction") == [None] * 3


def test_beside_a_missing_point_the_forecast_is_null(service):
    assert values(service.get(POSITION, coords="POINT(6.4 53.4)", z=10), "gust") == [None] * 3


@pytest.mark.parametrize(
    ("query", "gusts"),
    [
        ("z=10&datetime=2026-01-15T07:00:00Z", [15]),
        ("z=5/20&datetime=2026-01-15T08:00:00+01:00/..", [15, 25]),
        ("z=R1/10/5&datetime=2026-01-15T06:30Z/2026-01-15T07:30Z", [15]),
    ],
)
def test_a_query_selects_heights_times_and_parameters(service, query, gusts):
    answer = service.get(f"{POSITION}?coords=POINT(4 52)&parameter-name=gust&{query}")
    assert {name: values(answer, name) for name in answer["ranges"]} == {"gust": gusts}


@pytest.mark.parametrize(
    ("given", "status", "words"),
    [
        ({"coords": "POINT(52 4)"}, 400, "longitude 52, latitude 4 is outside"),
        ({"coords": "POINT(nan 52)"}, 400, "not a number"),
        ({"coords": "POINT(155000 463000)"}, 400, "give degrees"),
        ({"coords": "LINESTRING(4 52,5 53)"}, 400, "write POINT"),
        ({"coords": "MULTIPOINT((4 52),(5))"}, 400, "write POINT"),
        ({"coords": f"MULTIPOINT({','.join(['4 52'] * 201)})"}, 413, "is 402"),
        ({"z": "R999999999/10/0"}, 413, "the most is 400"),
        ({"z": "51"}, 400, "10, 50 m"),
        ({"z": ""}, 400, "not a number"),
        ({"datetime": "2026-01-15T07:00"}, 400, "with a zone"),
        ({"datetime": "2026-01-16T07:00Z/.."}, 400, "to 2026-01-15T08:00:00Z"),
        ({"parameter-name": "rain"}, 400, "none of wind_speed"),
        ({"parameter_name": "gust"}, 400, "give only"),
        ({"crs": "EPSG:28992"}, 400, "only CRS84"),
        ({"f": "csv"}, 400, "only CoverageJSON"),
    ],
)
def test_a_mistake_in_a_query_is_named(service, given, status, words):
    answer = service.http.get(POSITION, params={"coords": "POINT(4 52)"} | given)
    assert answer.status_code == status
    assert words in answer.json()["description"]


def test_a_query_needs_coords_and_a_known_source(service):
    assert service.http.get(POSITION).json()["description"] == "coords: Field required"
    answer = service.http.get("/edr/collections/other/position?coords=POINT(4 52)")
    assert answer.status_code == 404
    assert "ramp" in answer.json()["description"]


def test_filters_narrow_the_warnings_stations_and_runs(service):
    def column(path, name, **filters):
        return [item[name] for item in service.get(f"/api/v1/{path}", **filters)]

    assert column("warnings", "subject") == ["06260", "ramp"]
    assert column("warnings", "subject", basis="observation") == ["06260"]
    assert column("warnings", "subject", kind="area", rule="gust") == ["ramp"]
    assert column("warnings", "subject", min_level="red") == []
    assert column("stations", "station", min_level="yellow") == ["06260"]
    assert service.get("/api/v1/stations/06290")["gust"] == 6
    assert service.http.get("/api/v1/stations/1").status_code == 404
    assert column("runs", "source", source="north", status="complete") == ["north"]
    assert len(column("runs", "source", limit=1)) == 1
    assert service.http.get("/api/v1/warnings?min_level=amber").status_code == 400


def test_status_gives_the_clock_the_age_of_the_data_and_the_limits(service):
    status = service.get("/api/v1/status")
    assert (status["mode"], status["now"]) == ("replay", "2026-01-15T06:10:00Z")
    assert (status["newest_observation"]["age"], status["newest_run"]["age"]) == (0, 600)
    assert status["rules"][0]["limits"] == {"yellow": 20.833, "orange": 27.778}
    assert status["rules"][0]["coast_winter"] == {"yellow": 25, "orange": 33.333}


def test_the_newest_run_answers_and_a_removed_product_is_let_go(service):
    def speed():
        answer = service.get("/edr/collections/passing/position?coords=POINT(4 52)")
        return values(answer, "wind_speed")[0]

    def held():
        folder = f"/proc/{service.part('web').pid}"
        links = [os.path.realpath(entry) for entry in os.scandir(f"{folder}/fd")]
        return "passing_20260114T0600Z" in str(links) + Path(folder, "maps").read_text()

    run = grib.RUN - timedelta(days=1)
    deliver(service, "passing-1", lambda **options: grib.wind(7, **options), run=run)
    assert speed() == 7
    assert held()
    later = run + timedelta(hours=1)
    deliver(service, "passing-2", lambda **options: grib.wind(8, **options), run=later)
    assert speed() == 8
    wait_for(lambda: not held(), "the removed product to be closed")


def test_knmi_s_models_take_the_plain_collections(service):
    plain = service.http.get("/edr/collections", params={"plain": True}).content
    found = {own.id: own for own in Collections.model_validate_json(plain).collections}
    speed = found["ramp"].parameter_names.root["wind_speed"]
    assert speed.observedProperty.label == "mean wind speed"


def test_owslib_finds_the_api_and_chooses_parameters(service):
    url, headers = f"{service.http.base_url}".rstrip("/"), {"Authorization": f"Bearer {TOKEN}"}
    client = EnvironmentalDataRetrieval(f"{url}/edr", headers=headers)
    assert "/edr/collections/{source}/position" in client.api()["paths"]
    answer = client.query_data("ramp", "position", coords="POINT(5 53)", parameter_names=["gust"])
    assert list(answer["parameters"]) == ["gust"]
