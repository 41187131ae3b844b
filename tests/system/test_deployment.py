"""One storm through a whole deployment, on the wall clock.

Each role is a process of its own on Debian's Redis, with two forecast workers. The stand-in KNMI
stands before it; Mosquitto, a webhook and Prometheus stand behind it.
"""

import json
import os
import re
import subprocess
import sys
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest
import shapely
import xarray as xr

import opswind
from opswind.demo.forecasts import write_p1
from opswind.demo.stations import write_ten_minute
from opswind.demo.storm import Storm
from opswind.service.roles import Role
from opswind.store.keys import key
from tests.support import cap
from tests.support.deployment import DASHBOARD, DEPLOY, RULES, prometheus, redis_server, succeeds
from tests.support.knmi import CY43, KEY, OBSERVATIONS, Knmi
from tests.support.notifications import NotificationService
from tests.support.receivers import MqttSubscriber, WebhookReceiver
from tests.support.service import Service, wait_for

pytestmark = pytest.mark.external
HOUR, SOURCE = timedelta(hours=1), "knmi-cy43-p1"
CONFIG = """
log_level = "debug"
workers = { forecasts = 1, observations = 1 }
[places]
region_files = ["coast.geojson"]
[[places.sites]]
name = "Crane"
latitude = 52.46
longitude = 4.55
unit = "m/s"
yellow = 20
sensor = "silent"
"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The deployment, once the storm has passed through it."""
    folder = tmp_path_factory.mktemp("deployment")
    coast = shapely.geometry.mapping(shapely.box(4.2, 52.2, 5, 53))
    regions = {"features": [{"type": "Feature", "id": "coast", "geometry": coast}]}
    (folder / "coast.geojson").write_text(json.dumps(regions))
    with ExitStack() as stack:
        enter, site = stack.enter_context, SimpleNamespace(folder=folder)
        site.knmi, site.broker = enter(Knmi()), enter(NotificationService(folder / "broker"))
        site.hook = enter(WebhookReceiver())
        site.subscriber = enter(MqttSubscriber(site.broker.port))
        config = CONFIG + site.hook.config("cranes")
        config += f'[sinks.mqtt.port]\nurl = "mqtt://127.0.0.1:{site.broker.port}"'
        site.env = {"OPSWIND_REDIS_URL": enter(redis_server(folder))}
        # No timer fires during the test: only notifications can bring the storm.
        keys = site.knmi.environment(poll_seconds=3600) | site.broker.environment()

        def start(role):
            env = site.env | (keys if role == Role.intake else {})
            service = Service(folder, config, "--role", role, clock="wall", env=env, ready=False)
            return enter(service)

        site.roles = {role: start(role) for role in Role if role != Role.redis}
        site.web, site.workers = site.roles["web"], [site.roles["forecasts"], start("forecasts")]
        site.services = [*site.roles.values(), site.workers[1]]
        stack.callback(lambda: [service.process.terminate() for service in site.services])
        site.prometheus = enter(prometheus(folder, site.web.port))
        wait_for(lambda: site.web.http.get("/readyz").is_success, "readiness", 180)
        wait_for(lambda: all("job canary" in w.log() for w in site.workers), "both workers")
        wait_for(lambda: site.web.metric("opswind_intake_notifications_connected"), "intake")
        blow(site)
        yield site


def blow(site):
    """In two rounds with a scrape after each, as a rate needs."""
    now = datetime.now(UTC).replace(second=0, microsecond=0)
    newest, site.run = now - timedelta(minutes=now.minute % 10), now.replace(minute=0) - 2 * HOUR

    def publish(dataset, path, stream):
        before = site.web.events(stream)
        site.broker.announce(dataset, site.knmi.publish(dataset, path), site.knmi.api_url)
        wait_for(lambda: site.web.events(stream) != before, path.name)
        site.web.wait_until_idle()

    for back, strength, records in ((1, 0.8, 12), (0, 1.2, 1)):
        storm = Storm(now - 6 * HOUR, strength)
        run, time = site.run - back * HOUR, newest - back * timedelta(minutes=10)
        site.tar = write_p1(site.folder, storm, run, size=40)
        publish(CY43, site.tar, "forecasts")
        stations = write_ten_minute(site.folder, storm, time, records=records)
        publish(OBSERVATIONS, stations, "observations")
        site.prometheus.wait_for_scrape()


def health(service):
    """What the image's health check says, with the supervisor in the place of process 1."""
    command = [sys.executable, DEPLOY / "healthcheck.py", str(service.process.pid)]
    done = subprocess.run(command, env=os.environ | service.env, capture_output=True, text=True)
    assert not done.stderr and (done.returncode == 0) == (done.stdout == "healthy\n")
    return done.stdout.strip()


def test_the_storm_reaches_the_mqtt_subscriber_the_webhook_and_the_cap_feed(site):
    def delivered():
        sent = site.web.events("warnings")
        return site.subscriber.events == site.hook.events == sent and sent

    warnings = [event["data"] for event in wait_for(delivered, "every warning, in order")]
    assert {warning["kind"] for warning in warnings} == {"area", "region", "site", "station"}
    assert {warning["mode"] for warning in warnings} == {"live"}
    assert {message.qos for message in site.subscriber.messages} == {1}

    wait_for(lambda: site.web.metric("opswind_sink_lag_seconds", sink="cap") == 0, "CAP")
    cap.checked(cap.cap_files(site.web.data_dir))
    standing = {warning["id"]: warning["level"] for warning in site.web.get("/api/v1/warnings")}
    feed = {alert.findtext("incidents"): alert for alert in cap.feed_messages(site.web)}
    assert "orange" in standing.values()
    for id, level in standing.items():
        assert feed[id].findtext("status") == "Actual"
        assert f"; {level}; " in cap.parameters(feed[id].find("info"))["awareness_level"]


def test_two_workers_share_a_run_and_make_the_product_that_one_process_makes(site, tmp_path):
    job = rf"job (compute_step:{SOURCE}\S{site.run:%Y%m%dT%H%M}\S+) took"
    first, second = (set(re.findall(job, worker.log())) for worker in site.workers)
    assert first and second and len(first | second) == 61

    with (
        opswind.forecast([site.tar], tmp_path / "alone.nc") as alone,
        xr.open_dataset(site.web.store.folders.product(SOURCE, site.run)) as shared,
    ):
        xr.testing.assert_equal(shared.gust, alone.gust)
    assert not site.web.store.folders.redis.exists()
    assert len(site.web.events("forecasts")) == 2


def test_promtool_passes_the_metrics(site):
    text = site.web.http.get("/metrics").raise_for_status().text
    assert "opswind_station_gust_meters_per_second{" in text
    succeeds("promtool", "check", "metrics", input=text)


def test_every_dashboard_query_returns_data(site):
    wait_for(lambda: site.prometheus.query("ALERTS"), "an alert")
    queries = [t["expr"] for panel in DASHBOARD["panels"] for t in panel.get("targets", [])]
    assert queries and not [query for query in queries if re.search(r"vector\(|absent", query)]
    filled = (re.sub(r"\$__(range|rate_interval)", "10m", query) for query in queries)
    assert [query for query in filled if not site.prometheus.query(query)] == []


def test_every_metric_and_label_that_the_rules_name_exists(site):
    selectors = {s for rule in RULES.values() for s in re.findall(r"opswind_\w+(?:{.*?})?", rule)}
    # No job has failed, so this one is declared but has no series.
    assert [s for s in selectors if not site.prometheus.query(s)] == ["opswind_job_failures_total"]
    assert "# TYPE opswind_job_failures_total " in site.web.http.get("/metrics").text
    for rule in RULES.values():
        for labels, name in re.findall(r"by \((.*?)\)\s+\((?:increase\()?(opswind_\w+)", rule):
            assert set(labels.split(", ")) <= site.prometheus.query(name)[0].keys()


def test_prometheus_alerts_on_the_storm_and_on_nothing_else(site):
    def alerts():
        return {labels["alertname"] for labels in site.prometheus.query("ALERTS")}

    kinds = "Station", "Forecast", "Site", "Region", "Severe"
    expected = {"OpswindSensorSilent", *(f"Opswind{kind}Warning" for kind in kinds)}
    wait_for(lambda: alerts() == expected, "just those alerts")
    groups = site.prometheus.get("rules")["groups"]
    assert {rule["health"] for group in groups for rule in group["rules"]} == {"ok"}


def test_every_log_line_is_json_and_none_is_an_error_or_holds_the_key(site):
    text = "".join(service.log() for service in site.services)
    lines = [json.loads(line) for line in text.splitlines()]
    assert {"supervisor", "forecasts", "observations"} <= {line["part"] for line in lines}
    assert [line for line in lines if line["level"] == "error"] == []
    assert KEY not in text


def test_the_health_check_passes_each_role_and_blames_only_the_one_at_fault(site):
    for role, service in site.roles.items():
        wait_for(lambda service=service: health(service) == "healthy", f"a healthy {role}")

    web = site.web.part("web")
    web.suspend()
    try:
        assert health(site.web) == "web is not running; web does not answer"
        assert health(site.roles["watcher"]) == "healthy"
    finally:
        web.resume()

    # The worker lives on, but the process that runs its tasks hangs.
    worker = site.roles["observations"]
    (child,) = worker.part("observations").children()
    child.suspend()
    try:
        site.web.store.redis.delete(key("alive", "observations"))  # Spares the wait for that.
        wait_for(lambda: health(worker) == "no task completes on observations", "the stall")
        assert health(site.web) == "healthy"
    finally:
        child.resume()

    sinks = site.roles["sinks"]
    sinks.part("sinks").kill()
    assert health(sinks) in ("sinks is not running", "sinks has only just started")
