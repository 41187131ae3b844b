"""From a sample to its warning at a consumer: 200 sensors at 1 Hz, while runs are processed."""

import asyncio
import json
import os
import random
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager
from datetime import UTC, datetime
from itertools import count, takewhile
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event

import numpy as np
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from benchmarks.inputs import p1, restamp
from benchmarks.measuring import Figure, Listener, pass_run, running
from opswind.units import HOUR
from tests.support.mosquitto import Mosquitto
from tests.support.sensors import WRITE_TOKEN, crane, post
from tests.support.service import Service, wait_for

SENSORS, RUNS, GUST_EVERY = 200, 8, 10
Send = Callable[[dict], Awaitable[None]]


@asynccontextmanager
async def by_http(service: Service) -> AsyncIterator[Send]:
    """A connection of its own. A full client would take much of the two cores."""
    reader, writer = await asyncio.open_connection("127.0.0.1", service.port)

    async def send(sample: dict) -> None:
        body = json.dumps([sample])
        writer.write(
            f"POST /api/v1/observations HTTP/1.1\r\nHost: x\r\nContent-Length: {len(body)}\r\n"
            f"Authorization: Bearer {WRITE_TOKEN}\r\n\r\n{body}".encode()
        )
        answer = await reader.readuntil(b"}")
        assert answer.startswith(b"HTTP/1.1 202"), answer

    yield send
    writer.close()


async def sense(service: Service, client: Client | None, number: int, stop: Event) -> int:
    """Returns how many gusts it sent. A sample is dated when it is due, so any wait counts."""
    start, station, gusts = time.time() + 1 + random.random(), f"s{number}", 0
    async with by_http(service) as send:
        for second in takewhile(lambda _: not stop.is_set(), count()):
            await asyncio.sleep((due := round(start + second, 3)) - time.time())
            speed, is_gust = random.uniform(5, 9), second % GUST_EVERY == number % GUST_EVERY
            sample = {"station": station, "time": due, "wind_speed": speed}
            sample["gust"], gusts = 22 if is_gust else speed, gusts + is_gust
            if client:
                client.publish(station, json.dumps(sample), 1)
            else:
                await send(sample)
    return gusts


def pass_runs(service: Service, tar: Path, stop: Event) -> list[tuple[float, float]]:
    """When each was being processed, from the inbox to the deleting of the oldest."""
    spans = []
    try:
        for hours in range(RUNS, 0, -1):
            run = restamp(tar, service.data_dir.parent, datetime.now(UTC) - hours * HOUR)
            os.sync()  # As the KNMI client does before it delivers.
            time.sleep(1)
            start = time.time()
            pass_run(service, run)
            run.unlink()
            wait_for(service.has_no_work, "the rest of the run's work")
            spans.append((start, time.time()))
    finally:
        stop.set()
    return spans


def listen(events: Listener, heard: list[tuple[float, float]], done: Event) -> None:
    for data in (event["data"] for event in events):
        if done.is_set():
            return
        if (data["basis"], data["status"]) == ("observation", "issued"):
            sampled = datetime.fromisoformat(data["onset"]).timestamp()
            heard.append((sampled, time.time() - sampled))


def measure(cache: Path) -> Iterator[Figure]:
    with TemporaryDirectory(dir=cache) as folder, Mosquitto(Path(folder)) as broker:
        for way in ("HTTP", "MQTT"):
            heard, spans = _one_way(cache, broker if way == "MQTT" else None)
            during = [delay for at, delay in heard if any(a <= at <= b for a, b in spans)]
            middle, p99, most = np.percentile(during, [50, 99, 100])
            whole = np.percentile([delay for _, delay in heard], [99, 100])
            yield Figure(f"{way}, during runs: median, slowest", f"{middle:.3f} s, {most:.3f} s")
            yield Figure(f"{way}: p99 of {len(during)}", f"{p99:.3f} s", "0.25 s", p99 < 0.25)
            yield Figure(
                f"{way}, with the copying: p99, slowest", "{:.3f} s, {:.3f} s".format(*whole)
            )
            yield Figure(f"{way}: all work of a run", f"{np.median(np.diff(spans)):.1f} s")


def _one_way(cache: Path, broker: Mosquitto | None) -> tuple[list[tuple[float, float]], ...]:
    tar, config = p1(cache), f'http.write_token = "{WRITE_TOKEN}"\n'
    for n in range(SENSORS):
        config += crane(f"c{n}", f"s{n}", latitude=52 + n / 200, hold_minutes=0.1)
        config += f'[[sensors]]\nstation = "s{n}"\nmqtt = "{broker.url}/s{n}"\n' if broker else ""
    stop, done, heard = Event(), Event(), []
    client = broker and Client(CallbackAPIVersion.VERSION2)

    async def all_sense() -> int:
        return sum(await asyncio.gather(*(sense(service, client, n, stop) for n in range(SENSORS))))

    with running(cache, config, "wall") as service, ThreadPoolExecutor() as threads:
        if broker:
            wait_for(lambda: "subscribed" in service.log(), "the subscription")
            client.connect("127.0.0.1", broker.port)
            client.loop_start()
        threads.submit(listen, Listener(service, "warnings"), heard, done)
        spans = threads.submit(pass_runs, service, tar, stop)
        try:
            gusts = asyncio.run(all_sense())
            wait_for(lambda: len(heard) == gusts, "a warning for each gust")
        finally:
            stop.set()
            done.set()
            post(service, [{"station": "s0", "time": time.time(), "gust": 40}])  # Wakes `listen`.
        if broker:
            client.disconnect()
        return heard, spans.result()
