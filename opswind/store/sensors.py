"""Each sensor's state, and its samples until they are in the archive.

A sensor has a key of its own, so that the commits of one never make another's start again.
"""

import json
import time
import uuid
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from opswind.alerts.sites.sensor import Watch
from opswind.physics.arrays import Array
from opswind.products.sensors.running import Reading, RunningWind
from opswind.readers.stations.samples import Sample
from opswind.store.keys import key
from opswind.store.transaction import Reader, Transaction

_ALL, _DUE = key("sensors", "all"), key("sensors", "due")
_PATIENCE_SECONDS = 120  # For more samples of a period that has not been seen to end.
_ARCHIVED_KEPT_SECONDS = 1200  # So that a late sample can still join its period.
POSITIONS = key("sensors", "positions")
"""How far each followed file has been read."""

# KEYS: the due periods. ARGV: a JSON list of key, text and due time.
_APPEND = """
for _, row in ipairs(cjson.decode(ARGV[1])) do
    if row[2] ~= '' then
        redis.call('APPEND', row[1], row[2])
        redis.call('PERSIST', row[1])
        redis.call('ZADD', KEYS[1], row[3], row[1])
    else
        redis.call('ZADD', KEYS[1], 'XX', row[3], row[1])
    end
end
"""


@dataclass
class SensorState:
    wind: RunningWind = field(default_factory=RunningWind)
    newest: Reading | None = None
    watches: dict[str, Watch] = field(default_factory=dict)
    """By site."""
    refusal: tuple[float, str] | None = None
    """The last, and when on the wall clock."""


_STATE = TypeAdapter(SensorState)
Period = tuple[str, int]
"""A station, and the end of ten minutes."""


def installation_id(client: Any) -> str:
    """Tells this service's session at a broker from any other's."""
    client.set(name := key("sensors", "installation"), uuid.uuid4().hex, nx=True)
    return str(client.get(name))


def load_sensors(reader: Reader, stations: Collection[str] | None = None) -> dict[str, SensorState]:
    """These, or all that have ever sent anything."""
    wanted = sorted(reader.raw(_ALL).smembers(_ALL) if stations is None else stations)
    if not (names := [key("sensors", "state", station) for station in wanted]):
        return {}
    found = zip(wanted, reader.raw(*names).mget(names), strict=True)
    return {id: _STATE.validate_json(text) if text else SensorState() for id, text in found}


def save_sensors(transaction: Transaction, states: Mapping[str, SensorState]) -> None:
    if states:
        pairs = ((key("sensors", "state", id), _STATE.dump_json(own)) for id, own in states.items())
        transaction.write("MSET", *(part for pair in pairs for part in pair))
        transaction.write("SADD", _ALL, *states)


def keep_samples(
    transaction: Transaction, samples: Mapping[Period, list[Sample]], ended: Collection[Period]
) -> None:
    """A period that has `ended` is due for the archive at once."""
    rows = [
        (
            _samples_key(period),
            "".join(_line(sample) for sample in samples.get(period, ())),
            0 if period in ended else round(time.time()) + _PATIENCE_SECONDS,
        )
        for period in {*samples, *ended}
    ]
    if rows:
        transaction.write("EVAL", _APPEND, 1, _DUE, json.dumps(rows))


def due_periods(reader: Reader, most: int) -> list[Period]:
    names = reader.raw(_DUE).zrangebyscore(_DUE, "-inf", time.time(), 0, most)
    parts = (name.removeprefix(key("sensors", "samples", "")).split(":", 1) for name in names)
    return [(station, int(end)) for end, station in parts]


def load_samples(reader: Reader, periods: list[Period]) -> list[str]:
    names = list(map(_samples_key, periods))
    return [text or "" for text in reader.raw(*names).mget(names)]


def parse_samples(text: str) -> Array:
    """Rows of time, speed, gust and direction."""
    return np.array(text.split(), float).reshape(-1, 4)


def mark_archived(transaction: Transaction, periods: Iterable[Period]) -> None:
    for name in map(_samples_key, periods):
        transaction.write("ZREM", _DUE, name)
        transaction.write("EXPIRE", name, _ARCHIVED_KEPT_SECONDS)


def _samples_key(period: Period) -> str:
    return key("sensors", "samples", str(period[1]), period[0])


def _line(sample: Sample) -> str:
    values = ("nan" if own is None else f"{round(own, 2):g}" for own in sample.values)
    return f"{sample.time:.13g} {' '.join(values)}\n"
