"""Silence reaches people once, and again when it is over."""

import time
from datetime import UTC, datetime, timedelta

import pytest

from opswind.intake.errors import Fault
from opswind.intake.status import FeedStatus
from opswind.pipeline.periodic.silence import SilenceWatch
from opswind.publish.sinks.dead_letters import resend
from opswind.store.sinks import sink_key
from tests.support.announcing import announce, observed
from tests.support.forecasts import SOURCES, at, deliver_gusts
from tests.support.pipeline import SetClock
from tests.support.receivers import HttpReceiver, Phone, WebhookReceiver
from tests.support.sensors import crane, send, terminal
from tests.support.service import wait_for
from tests.support.stations import ten_minute_file

PATIENT = "workers.ready_seconds = 600\n"


@pytest.fixture
def phone():
    with Phone() as phone:
        yield phone


@pytest.fixture
def start(start_pipeline, phone):
    """Gives the service, and a function that moves its clock and returns the new messages."""

    def start(config="", recipient=""):
        clock = SetClock(at(0))
        service = start_pipeline(PATIENT + config + phone.config(extra=recipient), clock=clock)
        watch = SilenceWatch(service.store)

        def told_at(hour):
            clock.time, before = at(hour), len(phone.bodies)
            for second in (0, 5, 11):
                watch.look(clock.time.timestamp() + second)
            service.deliver()
            return [body.split("\n")[-2] for body in phone.bodies[before:]]

        return service, told_at

    return start


@pytest.mark.parametrize(
    ("runs", "setting", "late"),
    [((0, 1), "", 6), ((0, 6), "", 21), ((0, 1), "late_hours = 2\n", 3)],
)
def test_a_run_is_late_by_the_pace_of_its_source(start, runs, setting, late):
    service, told_at = start(SOURCES + setting)
    for run in runs:
        service.store.clock.time = at(run)
        deliver_gusts(service, run, {}, run + 2, "other")
    assert told_at(late - 0.1) == []
    assert told_at(late + 0.1) == [
        f"The forecast other is late: its newest run is of Wed 1 Jul 0{runs[1]}:00 UTC."
    ]
    assert told_at(late + 1) == []
    deliver_gusts(service, late, {}, late + 2, "other")
    assert told_at(late + 1) == ["The forecast other comes in again."]


def test_a_retired_source_is_let_go_without_a_word_of_recovery(start):
    service, told_at = start(SOURCES)
    deliver_gusts(service, 0, {}, 2)
    assert len(told_at(200)) == 1
    deliver_gusts(service, 200, {}, 202, "other")
    assert told_at(200)[0].startswith("This fault is not mended, and is no longer watched")


def test_all_stations_falling_silent_is_one_alarm_and_one_station_is_its_own(start, tmp_path):
    service, told_at = start()

    def report(hour, *stations):
        service.store.clock.time = at(hour)
        service.feed(ten_minute_file(tmp_path, at(hour), dict.fromkeys(stations, (5,))))

    report(0, "06260", "06240")
    assert told_at(0.9) == []
    assert told_at(1.1) == [
        "No station has reported since Wed 1 Jul 00:00 UTC. No warning does not mean calm."
    ]
    assert told_at(2) == []
    report(3, "06260", "06240")
    assert told_at(3) == ["The stations report again."]
    report(4.5, "06240")
    assert told_at(4.5) == ["Station De Bilt has been silent since Wed 1 Jul 03:00 UTC."]
    assert service.get("/readyz")["ready"]


def test_a_silent_sensor_is_told_to_those_who_have_its_site(start):
    sites = terminal(crane(), crane("other", "jib"))
    service, told_at = start(sites, 'subjects = ["crane"]\nmin_level = "red"')
    for station in ("boom", "jib"):
        send(service, -5, [5, 6, 5, 6], name="gust", station=station)
    assert told_at(0) == []
    (message,) = told_at(0.1)
    assert message.startswith("The sensor of crane has been silent since Tue 30 Jun 23:59 UTC.")
    started = service.events("system", type="fault.started")
    assert [(own["subject"], own["data"]["part"]) for own in started] == [
        ("crane", "sensor"),
        ("other", "sensor"),
    ]
    send(service, 355, [5, 6, 5, 6], name="gust")
    assert told_at(0.1) == ["The sensor of crane reports again."]


def test_a_sensor_that_has_never_spoken_gets_a_quarter_of_an_hour(start):
    _, told_at = start(terminal())
    assert told_at(0) == told_at(0.2) == [] and len(told_at(0.3)) == 1


def test_a_failing_intake_is_told(start):
    service, told_at = start('knmi.api_key = "key"\n')
    feed = FeedStatus(service.store, "harmonie")
    for _ in range(3):
        feed.failed(Fault("key", "refused"))
    assert told_at(0) == ["Fetching harmonie fails (key)."]
    feed.succeeded()
    assert told_at(0) == ["Fetching harmonie works again."]


def test_a_stuck_sink_and_its_dead_letter_are_told(start):
    with WebhookReceiver(lambda _: 503) as hook:
        service, told_at = start(hook.config("hook"), 'subjects = ["06240"]')
        old = f"{(time.time() - 100) * 1000:.0f}-0"
        service.store.redis.xadd("opswind:events:warnings", {"event": '{"id": "1"}'}, id=old)
        for sink in ("cap", "notify.shift"):
            service.store.redis.xgroup_setid("opswind:events:warnings", sink_key(sink), old)
        assert told_at(0)[0].startswith("Delivery to webhooks.hook has been stuck since")
        hook.answer = lambda _: 200
        assert told_at(0) + told_at(0) == ["Delivery to webhooks.hook has moved on."]

        hook.answer = lambda _: 422
        announce(service.store, observed())
        told = [message for _ in range(4) for message in told_at(0)]
        assert told == [
            "Something could not be delivered to webhooks.hook (HTTP 422). Use: opswind resend"
        ]
        resend(service.store, [], discard=True)
        assert told_at(0) == ["No dead letters are left for webhooks.hook."]


def test_the_heartbeat_stops_when_the_work_does_or_nobody_can_be_reached(start_pipeline):
    with HttpReceiver() as monitor:
        config = f'workers.ready_seconds = 2\nsinks.heartbeat.url = "{monitor.url}"\n'
        service = start_pipeline(config + Phone().config())

        def beats(*jobs):
            service.deliver()  # Any loading is over before the jobs' time starts.
            service.run(*jobs)
            before = len(monitor.paths)
            service.deliver()
            return len(monitor.paths) - before

        assert beats("tick", "canary") == 1
        wait_for(service.store.stalled_queues, "the queues to stall")
        assert beats() == 0 and beats("tick", "canary") == 1
        old = f"{(datetime.now(UTC) - timedelta(minutes=2)).timestamp() * 1000:.0f}-0"
        outbox = sink_key("notify.shift", "outbox", "address.1")
        service.store.redis.xadd(outbox, {"event": "{}"}, id=old)
        assert beats("tick", "canary") == 0
