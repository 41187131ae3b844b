"""The active warnings, and what is remembered to keep them steady.

Forecast warnings may number tens of thousands. They are kept by kind, source and subject, with
their periods and their ends beside them, so that only a full listing has to read them all.
"""

import json
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from datetime import UTC, datetime
from functools import lru_cache
from typing import NamedTuple

from pydantic import TypeAdapter

from opswind.alerts.periods import Spell
from opswind.alerts.stations.evaluate import Tracks
from opswind.alerts.stations.lifecycle import Track
from opswind.alerts.thresholds import rank
from opswind.alerts.warning import Period, WindWarning
from opswind.store.keys import key
from opswind.store.sensors import load_sensors
from opswind.store.transaction import Reader, Transaction

_TRACKS = key("tracks")
_SCOPES, _ENDS = key("forecast-warnings", "scopes"), key("forecast-warnings", "ends")
_NEWEST_RUN = key("newest-run")
_TRACK, _TIME = TypeAdapter(Track), TypeAdapter(datetime)
_WARNINGS, _GROUPS = TypeAdapter(list[WindWarning]), TypeAdapter(list[list[WindWarning]])
# Thousands of replies or arguments take the client far longer than one that holds them all.
_BODIES = "return '[' .. table.concat(redis.call('HVALS', KEYS[1]), ',') .. ']'"
_SPELLS = "return cjson.encode(redis.call('HGETALL', KEYS[1]))"
# KEYS: bodies, spells, ends. ARGV: the scope, and rows of subject, spells, first end and warnings.
_SAVE = """
for _, row in ipairs(cjson.decode(ARGV[2])) do
    redis.call('HSET', KEYS[1], row[1], row[4])
    redis.call('HSET', KEYS[2], row[1], row[2])
    redis.call('ZADD', KEYS[3], row[3], ARGV[1] .. '/' .. row[1])
end
"""

BySubject = dict[str, list[WindWarning]]


class Scope(NamedTuple):
    kind: str
    source: str

    def key(self, part: str) -> str:
        return key("forecast-warnings", part, *self)


def active_warnings(reader: Reader, kinds: Collection[str] | None = None) -> list[WindWarning]:
    tracks = load_tracks(reader).values() if kinds is None or "station" in kinds else ()
    of_sensors = sensor_warnings(reader) if kinds is None or "site" in kinds else []
    return (
        [own.warning for own in tracks if own.warning]
        + of_sensors
        + forecast_warnings(reader, kinds)
    )


def sensor_warnings(reader: Reader) -> list[WindWarning]:
    watches = (watch for state in load_sensors(reader).values() for watch in state.watches.values())
    return [watch.warning for watch in watches if watch.warning]


def load_tracks(reader: Reader) -> Tracks:
    stored = reader.all(_TRACKS, _TRACK)
    return {(field.split("/", 1)[1], field.split("/")[0]): track for field, track in stored.items()}


def save_tracks(transaction: Transaction, before: Tracks, after: Tracks) -> None:
    changed = {pair: track for pair, track in after.items() if before.get(pair) != track}
    transaction.put(
        _TRACKS, {f"{rule}/{id}": track for (id, rule), track in changed.items()}, _TRACK
    )
    transaction.remove(_TRACKS, *(f"{rule}/{id}" for id, rule in before.keys() - after.keys()))


def forecast_warnings(reader: Reader, kinds: Collection[str] | None = None) -> list[WindWarning]:
    chosen = (scope for scope in scopes(reader) if kinds is None or scope.kind in kinds)
    return [w for scope in chosen for own in active_by_subject(reader, scope).values() for w in own]


def scopes(reader: Reader) -> list[Scope]:
    return [Scope(*name.split("/", 1)) for name in sorted(reader.raw(_SCOPES).smembers(_SCOPES))]


def active_by_subject(reader: Reader, scope: Scope, subjects: list[str] | None = None) -> BySubject:
    """The warnings of these subjects, or of all. A subject with none is left out."""
    name = scope.key("bodies")
    if subjects is None:
        text = reader.raw(name).eval(_BODIES, 1, name)
    else:
        text = f"[{','.join(filter(None, reader.raw(name).hmget(name, subjects)))}]"
    groups = {own[0].subject: own for own in _GROUPS.validate_json(text)}
    return {subject: groups[subject] for subject in sorted(groups)}


def active_spells(reader: Reader, scope: Scope) -> dict[str, str]:
    """For each subject, the periods of its warnings in short; see `parse_spells`."""
    name, bodies = scope.key("spells"), scope.key("bodies")
    flat = list(json.loads(reader.raw(name).eval(_SPELLS, 1, name)))
    if len(flat) != 2 * reader.raw(bodies).hlen(bodies):  # Format 1 had only the bodies.
        return {subject: _spells(own) for subject, own in active_by_subject(reader, scope).items()}
    return dict(zip(flat[::2], flat[1::2], strict=True))


@lru_cache(maxsize=4096)
def parse_spells(text: str) -> list[list[Spell]]:
    """For each warning. Do not modify them."""
    return [
        [Spell(_time(onset), _time(end), level) for onset, end, level in own]
        for own in json.loads(text or "[]")
    ]


def due(reader: Reader, now: datetime, most: int) -> dict[Scope, list[str]]:
    """Subjects that have a warning whose period is over."""
    found = defaultdict(list)
    for name in reader.raw(_ENDS).zrangebyscore(_ENDS, "-inf", now.timestamp(), 0, most):
        kind, source, subject = name.split("/", 2)
        found[Scope(kind, source)].append(subject)
    return found


def save_messages(
    transaction: Transaction,
    scope: Scope,
    before: Mapping[str, list[WindWarning]],
    messages: Iterable[WindWarning],
) -> BySubject:
    """Apply messages to the active warnings. Returns those of each subject that had one."""
    after: BySubject = {}
    for message in messages:
        own = after.get(message.subject, before.get(message.subject, []))
        others = [warning for warning in own if warning.id != message.id]
        after[message.subject] = others if message.status == "ended" else [*others, message]
    prefix = f"{scope.kind}/{scope.source}"
    if kept := {subject: own for subject, own in after.items() if own}:
        transaction.write("SADD", _SCOPES, prefix)
        rows = json.dumps([_row(subject, own) for subject, own in kept.items()])
        keys = scope.key("bodies"), scope.key("spells"), _ENDS
        transaction.write("EVAL", _SAVE, len(keys), *keys, prefix, rows)
    if gone := [subject for subject in after if subject not in kept]:
        transaction.remove(scope.key("bodies"), *gone)
        transaction.remove(scope.key("spells"), *gone)
        transaction.remove(scope.key("ranks"), *gone)  # Of format 1.
        transaction.write("ZREM", _ENDS, *(f"{prefix}/{subject}" for subject in gone))
    return after


def newest_evaluated_runs(reader: Reader) -> dict[str, datetime]:
    """For each source, the reference time of the newest run that was evaluated."""
    return reader.all(_NEWEST_RUN, _TIME)


def claim_newest(transaction: Transaction, source: str, reference_time: datetime) -> bool:
    """Whether no newer run of its source has been evaluated. From then on this one counts."""
    newest = transaction.get(_NEWEST_RUN, source, _TIME)
    if newest is None or newest < reference_time:
        transaction.put(_NEWEST_RUN, {source: reference_time}, _TIME)
    return newest is None or newest <= reference_time


def forget_newest(transaction: Transaction, source: str, reference_time: datetime) -> None:
    """Let older runs be evaluated again, if this one is what keeps them from it."""
    if transaction.get(_NEWEST_RUN, source, _TIME) == reference_time:
        transaction.remove(_NEWEST_RUN, source)


def _row(subject: str, warnings: list[WindWarning]) -> tuple[str, str, float, str]:
    first_end = min(warning.end for warning in warnings if warning.end)
    return subject, _spells(warnings), first_end.timestamp(), _WARNINGS.dump_json(warnings).decode()


def _spells(warnings: list[WindWarning]) -> str:
    def short(period: Period) -> tuple[int, int, int]:
        return int(period.onset.timestamp()), int(period.end.timestamp()), rank(period.level)

    return json.dumps([list(map(short, warning.periods)) for warning in warnings])


def _time(seconds: int) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)
