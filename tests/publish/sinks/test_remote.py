import base64
import json
import signal
import subprocess
import threading
import time

import pytest

from opswind.config.settings import load_settings
from opswind.config.sinks import MqttSettings, WebhookSettings
from opswind.errors import ConfigError
from opswind.publish.sinks.base import Refused, Unavailable
from opswind.publish.sinks.mqtt import MqttSink
from opswind.publish.sinks.retry import SinkWorker
from opswind.publish.sinks.webhook import WebhookSink, signature
from opswind.store.sinks import Subscription, dead_letters, enrol, outcome_counts
from tests.support.mosquitto import Mosquitto
from tests.support.receivers import SECRET, MqttSubscriber, WebhookReceiver
from tests.support.service import wait_for


def message(subject="06260", **more):
    return json.dumps({"id": "1", "subject": subject, **more})


def webhook(receiver):
    return WebhookSink(WebhookSettings(url=receiver.url, secret=SECRET))


def test_the_signature_is_that_of_the_standard_webhooks_test_vector():
    key, body = base64.b64decode("MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw"), b'{"test": 2432232314}'
    assert (
        signature(key, "msg_p5jXN8AQM9LWM0D4loKWxJek", 1614265330, body)
        == "v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE="
    )


@pytest.mark.parametrize("status", [307, 401, 404, 429, 503])
def test_a_receiver_in_trouble_is_tried_again_and_no_redirect_is_followed(status):
    with WebhookReceiver(lambda event: status) as receiver:
        with pytest.raises(Unavailable, match=f"HTTP {status}"):
            webhook(receiver).send(message())
        assert receiver.paths == ["/hook?token=hush-hush"]


def test_an_event_survives_an_outage_of_hours_but_not_of_more_than_a_day(store):
    wanted, stop = {"hook": {"warnings"}}, threading.Event()
    enrol(store, wanted)
    for hours in (25, 23, 1):
        id = f"{int((time.time() - hours * 3600) * 1000)}-0"
        store.redis.xadd("opswind:events:warnings", {"event": message(hours)}, id=id)
    receiver = WebhookReceiver()
    worker = SinkWorker(
        Subscription(store, "hook", "warnings"), webhook(receiver), give_up_hours=24
    )
    threading.Thread(target=worker.run, args=(stop, lambda: enrol(store, wanted))).start()
    try:
        wait_for(lambda: outcome_counts(store, "hook")["retried"] >= 2, "retries")
        with receiver:
            wait_for(lambda: len(receiver.events) == 2, "the receiver to catch up")
    finally:
        stop.set()
    assert [event["subject"] for event in receiver.events] == [23, 1]
    assert [letter.event["subject"] for letter in dead_letters(store, "hook")] == [25]


@pytest.mark.parametrize(
    ("table", "key"),
    [
        (f'webhooks.a]\nurl = "ftp://hush"\nsecret = "{SECRET}"', "webhooks.a.url"),
        (f'webhooks.a]\nurl = "http://localhost:hush"\nsecret = "{SECRET}"', "webhooks.a.url"),
        ('webhooks.a]\nurl = "http://localhost"\nsecret = "hush"', "webhooks.a.secret"),
        ('mqtt.a]\nurl = "mqtt://me:hush@localhost"', "mqtt.a.url"),
        ('mqtt.a]\nurl = "mqtt://localhost"\ntopic = "wind/#"', "mqtt.a.topic"),
        ('cap]\nsender = "Port of Delfzijl"', "cap.sender"),
    ],
)
def test_a_mistake_is_named_by_its_key_and_no_secret_is_quoted(tmp_path, table, key):
    (tmp_path / "a.toml").write_text(f"[sinks.{table}")
    with pytest.raises(ConfigError, match=f"sinks.{key}: ") as caught:
        load_settings(tmp_path / "a.toml")
    assert "hush" not in str(caught.value)


def test_a_secret_can_come_from_the_environment(tmp_path, monkeypatch):
    (tmp_path / "a.toml").write_text('[sinks.webhooks.cranes]\nurl = "http://localhost"')
    monkeypatch.setenv("OPSWIND_SINKS__WEBHOOKS__CRANES__SECRET", SECRET)
    assert load_settings(tmp_path / "a.toml").sinks.webhooks["cranes"].key.startswith(b"a key")


@pytest.mark.external
def test_any_name_is_one_topic_level_and_only_the_brokers_word_counts_as_delivery(tmp_path):
    passwords, rights = tmp_path / "passwords", tmp_path / "rights"
    subprocess.run(["mosquitto_passwd", "-b", "-c", passwords, "me", "hush"], check=True)
    rights.write_text("user me\ntopic opswind/#\n")
    lines = f"password_file {passwords}\nacl_file {rights}\nmax_packet_size 2000"
    with (
        Mosquitto(tmp_path, lines) as broker,
        MqttSubscriber(broker.port, "opswind/warnings/+", ("me", "hush")) as subscriber,
    ):

        def sink(**changes):
            values = {"url": broker.url, "username": "me", "password": "hush"} | changes
            return MqttSink(MqttSettings(**values), "warnings")

        good = sink()
        with pytest.raises(Refused, match="larger"):
            good.send(message(padding="x" * 2000))
        for subject in ("06260", "kraan 3/#+\0é", ""):
            good.send(message(subject))
        wait_for(lambda: len(subscriber.messages) == 3, "the messages")
        assert [
            (m.qos, m.topic.removeprefix("opswind/warnings/")) for m in subscriber.messages
        ] == [
            (1, "06260"),
            (1, "kraan%203%2F%23%2B%00%C3%A9"),
            (1, "_"),
        ]
        for wrong in (sink(password="wrong"), sink(topic="forbidden")):
            with pytest.raises(Unavailable, match="Not authorized"):
                wrong.send(message())

        impatient = sink(timeout_seconds=2)
        impatient.send(message())
        broker.process.send_signal(signal.SIGSTOP)
        with pytest.raises(Unavailable, match="does not answer"):
            impatient.send(message())
    with pytest.raises(Unavailable):
        good.send(message())
    with broker:
        good.send(message())
