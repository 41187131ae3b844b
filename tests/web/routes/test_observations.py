"""Posting samples."""

import psutil
import pytest

from tests.support.forecasts import at
from tests.support.pipeline import Pipeline, SetClock
from tests.support.sensors import BEARER, crane, post, samples, terminal
from tests.support.service import wait_for

PATH = "/api/v1/observations"
GOOD = {"station": "boom", "time": "2026-07-01T03:00:00+02:00", "gust": 21}


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    config = 'http.token = "for-reading"\n' + terminal()
    with Pipeline(tmp_path_factory.mktemp("post"), config, clock=SetClock(at(1))) as service:
        service.http.headers["Authorization"] = "Bearer for-reading"
        yield service


def test_without_a_write_token_the_service_is_read_only(start_pipeline):
    assert post(start_pipeline(crane()), [GOOD]).status_code == 405


def test_each_token_opens_only_its_own_door(service):
    assert service.http.post(PATH, json=[GOOD]).status_code == 401
    assert service.http.get("/api/v1/sites", headers=BEARER).status_code == 401
    assert service.http.post("/api/v1/sites", json=[], headers=BEARER).status_code == 401


@pytest.mark.parametrize(
    ("bad", "reason"),
    [
        (7, "not an object"),
        (GOOD | {"station": "other"}, "no site has this station"),
        (GOOD | {"station": None}, "station is missing"),
        (GOOD | {"speed": 3}, "unknown key 'speed'"),
        (GOOD | {"gust": "strong"}, "gust is not a number"),
        (GOOD | {"gust": True}, "gust is not a number"),
        (GOOD | {"gust": 10**400}, "gust is not a number"),
        (GOOD | {"gust": 999}, "gust is not between 0 and"),
        (GOOD | {"wind_speed": -1}, "wind_speed is not between 0 and"),
        (GOOD | {"wind_from_direction": 361}, "between 0 and 360"),
        (GOOD | {"gust": None}, "holds no wind"),
        (GOOD | {"time": "2026-07-01T01:00:00"}, "time has no zone"),
        (GOOD | {"time": "2036-07-01T01:00:00Z"}, "in the future"),
        (GOOD | {"time": 12}, "before 2000"),
        (GOOD | {"time": None}, "time must be like"),
    ],
)
def test_a_bad_sample_is_named_and_costs_no_other(service, bad, reason):
    answer = post(service, [bad, GOOD])
    assert (answer.status_code, answer.json()["accepted"]) == (202, 1)
    ((index, why),) = (own.values() for own in answer.json()["refused"])
    assert index == 0 and reason in why
    assert service.get("/api/v1/sites/crane")["sensor"]["value"] == 21
    alone = post(service, [bad])
    assert alone.status_code == 400 and reason in alone.json()["detail"]


@pytest.mark.parametrize(
    ("body", "status", "cause"),
    [
        (b"{", 400, "not JSON"),
        (b"\xff\xfe\xfd", 400, "not JSON"),
        (b"[" * 100_000, 400, "not JSON"),
        (b"{}", 400, "a list of samples"),
        (b" " * 2_000_001, 413, "longer than 2000000 bytes"),
        (b"[" + b"0," * 10_000 + b"0]", 413, "more than 10000 samples"),
    ],
    ids=["cut", "binary", "deep", "object", "large", "many"],
)
def test_a_bad_body_is_refused(service, body, status, cause):
    answer = service.http.post(PATH, content=body, headers=BEARER)
    assert answer.status_code == status and cause in answer.json()["detail"]


def test_a_flood_is_told_when_to_come_back(start_pipeline):
    service, flood = start_pipeline(terminal()), samples(0, [None] * 10_000, station="other")
    answers = (post(service, flood) for _ in range(30))
    refusal = next(answer for answer in answers if answer.status_code == 429)
    assert refusal.headers["Retry-After"] in ("1", "2")


def test_what_does_not_fit_on_the_disk_is_not_acknowledged(start_pipeline):
    service = start_pipeline(terminal())
    server = psutil.Process(service.store.redis.info()["process_id"])
    (log,) = service.store.folders.redis.glob("*/*.incr.aof")
    server.rlimit(psutil.RLIMIT_FSIZE, (log.stat().st_size + 50, psutil.RLIM_INFINITY))
    assert [post(service, [GOOD]).status_code for _ in range(2)] == [503, 503]
    server.rlimit(psutil.RLIMIT_FSIZE, (psutil.RLIM_INFINITY,) * 2)
    wait_for(lambda: post(service, [GOOD]).status_code == 202, "room")
    service.stop()
    assert [own["level"] for own in start_pipeline(terminal()).warnings()] == ["orange"]
