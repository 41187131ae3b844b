"""The three ways in, on a real service with a real broker, through kills."""

import json
import signal
import time
from datetime import UTC, datetime

import pytest
from paho.mqtt.publish import single

from tests.support.mosquitto import Mosquitto
from tests.support.sensors import crane, post, terminal
from tests.support.service import wait_for

pytestmark = pytest.mark.external

IDS = "number", "json", "file", "posted"


def test_what_was_acknowledged_or_sent_meanwhile_survives_a_kill(start_service, tmp_path):
    def publish(topic, message, **options):
        single(topic, json.dumps(message), 1, hostname="127.0.0.1", port=broker.port, **options)

    def measure(gust):
        now = time.time()
        publish("quay/1", gust)
        publish("quay/2", "no number")
        publish("quay/2", {"ts": round(1000 * now), "wind": [{"max": gust * 3.6}]})
        with log.open("a") as file:
            file.write(f"{datetime.fromtimestamp(now, UTC).isoformat()},{gust}\n")

    def sensors():
        return {site["id"]: site["sensor"] for site in service.get("/api/v1/sites")}

    def read(*values):
        wait_for(lambda: [sensors()[id]["gust"] for id in IDS] == list(values), values)

    (log := tmp_path / "wind.csv").write_text("time,gust (m/s)\n")
    with Mosquitto(tmp_path / "broker") as broker:
        publish("quay/1", 33, retain=True)
        service = start_service(
            terminal(*(crane(id, id) for id in IDS))
            + f"""
            [[sensors]]
            station = "number"
            mqtt = {{ url = "{broker.url}", topic = "quay/1", number = "gust" }}
            [[sensors]]
            station = "json"
            mqtt.url = "{broker.url}"
            mqtt.topic = "quay/2"
            mqtt.unit = "km/h"
            mqtt.fields = {{ time = "ts", gust = "wind.0.max" }}
            [[sensors]]
            station = "file"
            file = "wind.csv"
            """,
            clock="wall",
        )
        assert "retained" in wait_for(lambda: sensors()["number"]["refusal"], "the subscription")
        measure(9)
        read(9, 9, 9, None)
        assert sensors()["json"]["refusal"] == "quay/2: wind_speed is not a number"

        parts = service.processes()
        answer = post(service, [{"station": "posted", "time": time.time(), "gust": 21}])
        for part in parts:
            part.suspend()
        service.stop(signal.SIGKILL)
        for part in parts:
            part.kill()
        assert answer.status_code == 202
        measure(22)
        service.start()
        read(22, 22, 22, 21)

        broker.stop()
        wait_for(lambda: "no samples from MQTT for 2 sensors" in service.log(), "the complaint")
        broker.start()
        wait_for(lambda: service.log().count("subscribed to 2 topics") == 3, "the subscription")
        measure(26)
        read(26, 26, 26, 21)
    issued = service.warnings(status="issued")
    assert sorted((own["subject"], own["level"]) for own in issued) == [
        (id, "orange") for id in sorted(IDS)
    ]
    assert "Traceback" not in service.log()
