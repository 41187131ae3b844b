import json
import signal
import stat
from datetime import UTC, datetime

import psutil
import pytest

from tests.support.commands import opswind, refusal
from tests.support.service import free_port, wait_for
from tests.support.stations import ten_minute_file

pytestmark = pytest.mark.slow


def alive(processes):
    return [p for p in processes if p.is_running() and p.status() != psutil.STATUS_ZOMBIE]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_however_it_is_stopped_no_process_is_left(start_service, number):
    service = start_service()
    processes = service.processes()
    assert len(processes) >= 8
    status = service.stop(number)
    if number == signal.SIGKILL:
        wait_for(lambda: not alive(processes), "the parts to end", 20)
    else:
        assert (status, alive(processes)) == (0, [])
        assert {json.loads(line)["level"] for line in service.log().splitlines()} == {"info"}


def test_only_loopback_http_listens_and_a_second_service_is_refused(start_service, tmp_path):
    service = start_service(folder=tmp_path / ("a long name, " * 10))
    sockets = [c for p in service.processes() for c in p.net_connections() if c.status == "LISTEN"]
    assert [tuple(c.laddr) for c in sockets] == [("127.0.0.1", service.port)]
    assert stat.S_IMODE(service.store.folders.socket.parent.stat().st_mode) == 0o700
    assert service.store.redis.info()["aof_enabled"] == 1

    assert "in use" in refusal("run", "--data-dir", service.data_dir, "--port", free_port())
    taken = refusal("run", "--data-dir", tmp_path / "other", "--port", service.port)
    assert f"cannot listen on 127.0.0.1:{service.port}" in taken
    assert "no service is running" in refusal("events", "--data-dir", tmp_path / "other")
    assert service.get("/readyz")["ready"]


def test_parts_that_die_are_started_again_and_warnings_survive(start_service, tmp_path):
    service = start_service()
    service.feed(ten_minute_file(tmp_path, datetime(2024, 7, 1, tzinfo=UTC), {"06260": [22]}))
    roles = ("redis", "observations", "forecasts", "scheduler", "watcher", "sinks", "web")
    before = service.processes()
    for role in roles:
        service.part(role).kill()
    wait_for(lambda: not alive(before), "the old processes to end")

    service.feed(
        ten_minute_file(tmp_path, datetime(2024, 7, 1, 0, 10, tzinfo=UTC), {"06260": [29]})
    )
    wait_for(lambda: service.http.get("/readyz").is_success, "/readyz")
    printed = opswind("events", "--data-dir", service.data_dir, "--stream", "warnings").stdout
    warnings = [json.loads(line)["data"] for line in printed.splitlines()]
    assert [(w["status"], w["level"]) for w in warnings] == [
        ("issued", "yellow"),
        ("updated", "orange"),
    ]
    assert warnings[0]["id"] == warnings[1]["id"]


def test_a_worker_that_is_alive_but_does_no_work_makes_the_service_unready(start_service):
    service = start_service("[workers]\nready_seconds = 4")
    worker = service.part("forecasts")
    worker.suspend()
    try:
        wait_for(
            lambda: "forecasts" in service.http.get("/readyz").json()["stalled"], "unreadiness"
        )
        assert service.http.get("/readyz").status_code == 503
        assert service.get("/healthz") == {"alive": True}
        assert service.metric("opswind_queue_depth", queue="forecasts") >= 1
    finally:
        worker.resume()
    wait_for(lambda: service.http.get("/readyz").is_success, "/readyz")


def test_with_a_redis_url_it_uses_that_server_and_database(start_service, tmp_path):
    server = start_service("", "--role", "redis", folder=tmp_path / "server", ready=False)
    wait_for(server.store.redis.ping, "the server")
    acl = "~opswind:* +@all -@dangerous +info"  # As in the manual.
    server.store.redis.execute_command("ACL", "SETUSER", "own", "on", ">p@ss/1", *acl.split())
    login = "username=own&password=p%40ss%2F1&health_check_interval=10"
    url = f"unix://{server.store.folders.socket}?db=2&{login}"
    service = start_service(env={"OPSWIND_REDIS_URL": url, "CELERY_BROKER_URL": "memory://"})
    service.feed(ten_minute_file(tmp_path, datetime(2024, 7, 1, tzinfo=UTC), {"06260": [22]}))
    assert len(service.warnings()) == 1
    assert list(server.store.redis.info("keyspace")) == ["db2"]
    assert not (service.data_dir / "redis").exists()
    assert not server.store.redis.execute_command("ACL", "LOG")


@pytest.mark.parametrize("section", ["exposure", "climate"])
def test_a_table_that_cannot_be_used_stops_the_start(tmp_path, section):
    (tmp_path / "mine.csv").write_text("a,b\n1,2\n")
    config = tmp_path / "opswind.toml"
    config.write_text(f'data_dir = "data"\n[{section}]\ntable = "mine.csv"\n')
    assert "mine.csv: " in refusal("run", "--config", config, "--port", free_port(), timeout=60)
