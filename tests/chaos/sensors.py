"""Three sensors that go on sending, each its own way, while the service is being killed."""

import json
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import httpx
import numpy as np
import psutil
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from tests.chaos.havoc import kill
from tests.chaos.outcome import archive, timeless
from tests.support.mosquitto import Mosquitto
from tests.support.pipeline import Pipeline
from tests.support.sensors import START, crane, post, samples, terminal
from tests.support.service import Service, wait_for

WAYS = "file", "mqtt", "http"
TARGETS = "watcher", "web", "redis", "forecasts", "watcher", "web", "redis", "everything"
_SITES = terminal(*(crane(way, way, hold_minutes=1) for way in WAYS))
_SAMPLES_A_SECOND, _AT_ONCE, _ROWS_A_FILE = 100, 5, 3000
_SECONDS = np.arange(400_000)
_EDDIES = np.random.default_rng(1).normal(0, 2, _SECONDS.size)
_SPEEDS = (15 + 7 * np.sin(_SECONDS / 70) + _EDDIES).clip(0).round(1).tolist()


def disturbed(folder, kills, random):
    """What it left, and how many samples each sensor sent."""
    with Mosquitto(folder / "broker", "allow_anonymous true\nmax_queued_messages 0") as broker:
        ways = (
            '[[sensors]]\nstation = "file"\nfile = "wind.csv"\n'
            f'[[sensors]]\nstation = "mqtt"\nmqtt = "{broker.url}/wind"\n'
        )
        with Service(folder, _SITES + ways) as service, ThreadPoolExecutor() as threads:
            wait_for(lambda: "subscribed" in service.log(), "the subscription")
            sender = _Sender(service, broker, folder / "wind.csv")
            jobs = [threads.submit(own) for own in (sender.write_and_publish, sender.post)]
            try:
                for number in range(kills):
                    time.sleep(random.uniform(0, 1))
                    _kill(service, target := TARGETS[number % len(TARGETS)])
                    began = time.monotonic()
                    _catch_up(service, sender.count + _AT_ONCE)
                    print(f"{time.monotonic() - began:5.1f} s  {target}", file=sys.stderr)
            finally:
                sender.stopping.set()
            for job in jobs:
                job.result()
            _catch_up(service, sender.count)
            periods = len(WAYS) * (sender.count // 600)
            wait_for(lambda: len(service.events("observations")) >= periods, "the records")
            return _outcome(service), sender.count


def undisturbed(folder, count):
    with Pipeline(folder, _SITES) as service:
        for way in WAYS:
            for first in range(0, count, 5000):
                speeds = _SPEEDS[first : min(first + 5000, count)]
                while post(service, samples(first + 1, speeds, station=way)).status_code == 429:
                    time.sleep(1)
        service.wait_until_idle()
        return _outcome(service)


class _Sender:
    def __init__(self, service, broker, path):
        self._service, self._broker, self._path = service, broker, path
        self.count, self.stopping, self._done = 0, threading.Event(), threading.Event()

    def write_and_publish(self):
        client = Client(CallbackAPIVersion.VERSION2)
        client.connect("127.0.0.1", self._broker.port)
        client.loop_start()
        try:
            while not self.stopping.wait(_AT_ONCE / _SAMPLES_A_SECOND):
                if self.count and self.count % _ROWS_A_FILE == 0:
                    self._path.rename(f"{self._path}.{self.count // _ROWS_A_FILE}")
                with self._path.open("a") as file:
                    file.write("" if file.tell() else "time,wind speed (m/s)\n")
                    for own in samples(self.count + 1, _SPEEDS[self.count : self.count + _AT_ONCE]):
                        stamp = datetime.fromtimestamp(own["time"], UTC).isoformat()
                        file.write(f"{stamp},{own['wind_speed']}\n")
                        sent = client.publish("wind", json.dumps(own), 1)
                self.count += _AT_ONCE
            sent.wait_for_publish(30)
        finally:
            self._done.set()
            client.disconnect()

    def post(self):
        """As a client should: it sends again until it has had a 202."""
        sent, patience = 0, 600
        while patience and not (self._done.is_set() and sent == self.count):
            speeds = _SPEEDS[sent : self.count]
            try:
                taken = post(self._service, samples(sent + 1, speeds, station="http")).is_success
            except httpx.TransportError:
                taken = False
            sent, patience = (sent + len(speeds), 600) if taken else (sent, patience - 1)
            time.sleep(0.02 if taken else 0.2)


def _kill(service, target):
    if target == "everything":
        kill(psutil.Process(service.process.pid), *service.processes())
        service.process.wait()
        service.start()
    else:
        starts = service.log().count(started := f"{target} started")
        kill(service.part(target))
        wait_for(lambda: service.log().count(started) > starts, f"a new {target}")


def _catch_up(service, count):
    def have_come():
        answer = service.http.get("/api/v1/sites")
        times = [site["sensor"]["time"] for site in answer.json()] if answer.is_success else [None]
        return all(
            own and datetime.fromisoformat(own).timestamp() >= START + count for own in times
        )

    wait_for(have_come, "the samples", pause=0.2)


def _outcome(service):
    events = [timeless(event) for event in service.events("warnings", "observations")]
    return {"archive": archive(service)} | {
        f"{kind}s by {way}": [e for e in events if e["subject"] == way and kind in e["type"]]
        for way in WAYS
        for kind in ("warning", "observation")
    }
