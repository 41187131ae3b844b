import subprocess
import sys
import threading
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from pathlib import Path

import jsonschema
import pytest

from opswind.store.connection import redis_url
from tests.support import cap
from tests.support.announcing import announce, observed
from tests.support.deployment import Alertmanager
from tests.support.mosquitto import Mosquitto
from tests.support.receivers import SECRET, HttpReceiver, MqttSubscriber, Phone, WebhookReceiver
from tests.support.service import wait_for
from tests.support.stations import ten_minute_file

EXAMPLE = Path(__file__).parents[2] / "examples" / "follow_warnings.py"
JULY = datetime(2024, 7, 1, tzinfo=UTC)
NO_WORKERS = ("--role", "redis", "--role", "sinks", "--role", "web")


def ids(events):
    """In order of first arrival: delivery is at least once."""
    return list(dict.fromkeys(event["id"] for event in events))


@pytest.mark.slow
def test_a_storm_reaches_every_sink_while_one_hangs_and_one_is_down(start_service, tmp_path):
    release = threading.Event()
    with ExitStack() as stack:
        hanging = stack.enter_context(WebhookReceiver(lambda event: release.wait() and 200))
        stack.callback(release.set)
        good, down = stack.enter_context(WebhookReceiver()), WebhookReceiver()
        picky = WebhookReceiver(lambda event: 422 if "updated" in event["type"] else 200)
        stack.enter_context(picky)
        service = start_service(
            'log_level = "debug"\n'
            + good.config("good", 'streams = ["warnings", "observations", "system"]')
            + hanging.config("hanging", "timeout_seconds = 200")
            + down.config("down")
            + picky.config("picky")
        )
        (tmp_path / "empty.nc").write_bytes(b"\x89PNG\r\n\x1a\n" + bytes(range(256)))
        service.feed(ten_minute_file(tmp_path, JULY, {"06260": [22, 30]}), tmp_path / "empty.nc")
        (standing,) = wait_for(lambda: cap.feed_messages(service), "the feed")
        assert standing.findtext("status") == "Exercise"
        easing = {"06260": [17 - i / 2 for i in range(13)]}
        service.feed(ten_minute_file(tmp_path, JULY + timedelta(minutes=20), easing))
        warnings, events = service.events("warnings"), service.events()
        assert [w["data"]["reason"] for w in warnings] == ["exceeded", "level", "subsided"]

        wait_for(lambda: set(ids(good.events)) == set(ids(events)), "the good receiver")
        wait_for(lambda: service.metric("opswind_sink_lag_seconds", sink="cap") == 0, "CAP")
        alerts = cap.checked(cap.cap_files(service.data_dir))
        assert [a.findtext("info/severity") for a in alerts] == ["Moderate", "Severe", "Minor"]
        assert list(map(cap.triple, cap.feed_messages(service))) == [cap.triple(alerts[-1])]
        assert service.http.get("/cap/format-version.xml").status_code == 404
        for name in ("hanging", "down"):
            assert service.metric("opswind_sink_lag_seconds", sink=f"webhooks.{name}") > 0

        release.set()
        stack.enter_context(down)
        wait_for(lambda: down.events == hanging.events == warnings, "both to catch up in order")
        wait_for(lambda: picky.events == [warnings[0], warnings[2]], "the picky receiver")
        (letter,) = service.get("/api/v1/dead-letters")
        assert (letter["sink"], letter["reason"]) == ("webhooks.picky", "HTTP 422")
        assert letter["event"] == warnings[1]
        assert service.metric("opswind_sink_dead_letters", sink="webhooks.picky") == 1
        assert service.metric("opswind_sink_deliveries_total", sink="cap", outcome="delivered") == 3

    visible = service.log() + service.http.get("/metrics").text + str(letter)
    assert "webhooks.down" in service.log()
    assert "hush" not in visible and SECRET[6:] not in visible
    for event in events:
        schema = service.get(f"/api/v1/schemas/{event['type']}.json")
        jsonschema.Draft202012Validator(schema).validate(event)
    assert not jsonschema.Draft202012Validator(schema).is_valid(event | {"data": {}})

    command = [sys.executable, EXAMPLE, redis_url(service.store.settings)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as example:
        lines = [example.stdout.readline() for _ in warnings]
        example.kill()
    assert lines[0].startswith("replay issued yellow De Bilt")
    assert lines[2].startswith("replay ended orange De Bilt")


@pytest.mark.external
def test_nothing_is_lost_or_out_of_order_when_the_sinks_and_redis_are_killed(
    start_service, tmp_path
):
    victims = {5: "sinks", 15: "redis", 25: "sinks"}

    def answer(event):
        """Kills in the worst place: after the receiver has it, before the sink knows."""
        if role := victims.pop(len(hook.events), None):
            service.part(role).kill()
        return 200

    with (
        WebhookReceiver(answer) as hook,
        Mosquitto(tmp_path) as broker,
        MqttSubscriber(broker.port) as subscriber,
    ):
        config = hook.config("hook") + f'[sinks.mqtt.port]\nurl = "{broker.url}"'
        service = start_service(config, *NO_WORKERS, clock="wall", ready=False)
        wait_for(lambda: service.get("/api/v1/schemas"), "the service")
        now = datetime.now(UTC)
        issued = [observed(f"mast {i}", onset=now) for i in range(10)]
        updated = [warning.updated("peak", peak=30) for warning in issued]
        ended = [warning.ended("subsided") for warning in updated]
        sent = announce(service.store, *issued, *updated, *ended, at=now)
        wait_for(lambda: ids(hook.events) == ids(subscriber.events) == sent, "all, in order")
        wait_for(lambda: service.metric("opswind_sink_lag_seconds", sink="cap") == 0, "CAP")
    assert not victims and len(hook.events) == 33
    alerts = cap.checked(cap.cap_files(service.data_dir))
    assert len(alerts) == 30 and {alert.findtext("status") for alert in alerts} == {"Actual"}

    service.stop()
    service = start_service("", *NO_WORKERS, clock="wall", ready=False)
    assert "mqtt.port" not in wait_for(lambda: service.http.get("/metrics").text, "metrics")


@pytest.mark.external
def test_a_kill_between_sending_and_recording_repeats_a_message_or_an_alert(
    start_service, tmp_path
):
    victims = {0: "sinks", 2: "redis"}

    def ring(message):
        if role := victims.pop(len(phone.events), None):
            service.part(role).kill()
        return 200

    def levels():
        return [alert["labels"]["level"] for alert in manager.alerts()]

    with Phone(ring) as phone, Alertmanager(tmp_path, HttpReceiver()) as manager:
        config = phone.config() + Phone().config("away") + manager.config()
        roles = NO_WORKERS[:4]
        service = start_service('log_level = "debug"\n' + config, *roles, clock="wall", ready=False)
        wait_for(service.store.redis.ping, "Redis")
        warning = observed(onset=(now := datetime.now(UTC)))
        announce(service.store, warning, at=now)
        wait_for(lambda: len(phone.events) == 2 and levels() == ["yellow"], "the repeat")
        announce(service.store, warning := warning.updated("level", level="red"), at=now)
        wait_for(lambda: len(phone.events) == 4 and levels() == ["red"], "the second repeat")
        announce(service.store, warning.ended("subsided"), at=now)
        wait_for(lambda: len(phone.events) == 5 and not levels(), "the end")
    assert phone.titles == [
        *["Now yellow: De Bilt"] * 2,
        *["Worse, now red: De Bilt"] * 2,
        "Over: De Bilt",
    ]
    assert "notify.away (address.1) will try again" in service.log()
    assert "hush" not in service.log() and str(phone.port) not in service.log()
