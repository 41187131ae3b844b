"""Each sink's place in the streams, its outboxes, its counts, and what it gave up on."""

import json
from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, Literal, get_args

from pydantic import BaseModel, Field

from opswind.store.history.journal import Delivery, note_deliveries
from opswind.store.keys import STREAMS, Stream, key, stream_key
from opswind.store.store import Store
from opswind.store.transaction import Transaction
from opswind.store.warnings import active_warnings

Outcome = Literal["delivered", "retried", "dead", "lost"]
OUTCOMES: tuple[Outcome, ...] = get_args(Outcome)
MOST_DEAD_LETTERS = 200
STUCK_SECONDS = 60

_ENROLLED = key("sinks", "enrolled")
_GROUP = key("sink", "")
_CONSUMER = "sinks"
_BATCH = 100
_FIRST_START_SECONDS = 600


class DeadLetter(BaseModel):
    sink: str
    stream: str | None = Field(None, description="Or the address of a message for people.")
    time: datetime = Field(description="When the sink gave up.")
    reason: str
    event: dict[str, Any] = Field(description="Or the message.")


@dataclass(frozen=True)
class Entry:
    id: str
    event: str
    """JSON, exactly as in the stream."""
    in_outbox: bool = False


class Outbox:
    """What waits for one sink alone: messages for people, and dead letters that are sent again.

    An entry comes back until it is settled.
    """

    def __init__(self, store: Store, sink: str, stream: str) -> None:
        self.sink, self.stream = sink, stream
        self._redis, self._outbox = store.redis, sink_key(sink, "outbox", stream)

    def add(self, transaction: Transaction, event: str) -> None:
        transaction.write("XADD", self._outbox, "*", "event", event)

    def unsettled(self, *, wait_seconds: float) -> list[Entry]:
        """The next entries, oldest first. Waits only if there is none."""
        found = self._redis.xread({self._outbox: "0"}, _BATCH, int(wait_seconds * 1000) or None)
        return [Entry(id, own["event"], True) for _, entries in found for id, own in entries]

    def settle(
        self,
        entry: Entry,
        outcome: Outcome | None,
        reason: str = "",
        receipts: Sequence[Delivery] = (),
    ) -> None:
        """With no outcome, it was not meant for this sink."""
        with self._redis.pipeline() as commit:
            commit.execute_command(*self.removal(entry))
            if outcome:
                commit.hincrby(_counts_key(self.sink), outcome)
            if outcome == "dead":
                letter = DeadLetter(
                    sink=self.sink,
                    stream=self.stream,
                    time=datetime.now(UTC),
                    reason=reason,
                    event=_as_object(entry.event),
                )
                commit.lpush(_dead_key(self.sink), letter.model_dump_json())
                commit.ltrim(_dead_key(self.sink), 0, MOST_DEAD_LETTERS - 1)
            note_deliveries(commit, receipts)
            commit.execute()

    def removal(self, entry: Entry) -> tuple[str, ...]:
        """The command after which it does not come back."""
        return "XDEL", self._outbox, entry.id

    def count_retry(self) -> None:
        self._redis.hincrby(_counts_key(self.sink), "retried")

    def age(self, entry: Entry) -> float:
        return _age(self._redis, entry.id)

    def lag(self) -> float:
        """Seconds that the oldest undelivered entry has waited."""
        oldest = self.oldest_waiting()
        return _age(self._redis, oldest) if oldest else 0.0

    def oldest_waiting(self) -> str | None:
        """An entry's id."""
        waiting = self._redis.xrange(self._outbox, count=1)
        return str(waiting[0][0]) if waiting else None


class Subscription(Outbox):
    """With the sink's consumer group on a public stream, which comes after its outbox."""

    def __init__(self, store: Store, sink: str, stream: Stream) -> None:
        super().__init__(store, sink, stream)
        self._key, self._group = stream_key(stream), _GROUP + sink

    def unsettled(self, *, wait_seconds: float) -> list[Entry]:
        if entries := super().unsettled(wait_seconds=0) or self._held(_BATCH):
            return entries
        place, block = {self._key: self._last_read()}, int(wait_seconds * 1000) or None
        return self._whole(self._read_on()) if self._redis.xread(place, 1, block) else []

    def all_unsettled(self) -> list[Entry]:
        while len(self._read_on()) == _BATCH:
            pass
        return super().unsettled(wait_seconds=0) + self._held(None)

    def removal(self, entry: Entry) -> tuple[str, ...]:
        if entry.in_outbox:
            return super().removal(entry)
        return "XACK", self._key, self._group, entry.id

    def oldest_waiting(self) -> str | None:
        """If the sink has never run, the whole stream waits."""
        if own := super().oldest_waiting():
            return own
        group = _groups(self._redis, self._key).get(self._group)
        if group and (held := self._redis.xpending(self._key, self._group)["min"]):
            return str(held)
        after = f"({group['last-delivered-id']}" if group else "-"
        waiting = self._redis.xrange(self._key, after, count=1)
        return str(waiting[0][0]) if waiting else None

    def _held(self, most: int | None) -> list[Entry]:
        held = self._redis.xreadgroup(self._group, _CONSUMER, {self._key: "0"}, most)
        return self._whole(held[0][1] if held else [])

    def _whole(self, entries: Any) -> list[Entry]:
        for id in (id for id, fields in entries if not fields):  # Trimmed while it was held.
            self.settle(Entry(id, ""), "lost")
        return [Entry(id, fields.get("event", "")) for id, fields in entries if fields]

    def _last_read(self) -> str:
        group = _groups(self._redis, self._key).get(self._group, {})
        return str(group.get("last-delivered-id", "0"))

    def _read_on(self) -> Any:
        """Take new entries, and count those that were trimmed before the sink got to them."""
        counts, field = _counts_key(self.sink), f"read:{self.stream}"
        with self._redis.pipeline() as look:
            look.hget(counts, field).xinfo_stream(self._key)
            look.xreadgroup(self._group, _CONSUMER, {self._key: ">"}, _BATCH)
            read, info, batches = look.execute()
        entries = batches[0][1] if batches else []
        if (added := info.get("entries-added")) is not None:  # Redis 6.2 does not say.
            lost = max(added - info["length"] - int(read or 0), 0)
            read = added if len(entries) < _BATCH else int(read or 0) + lost + len(entries)
            self._redis.pipeline().hincrby(counts, "lost", lost).hset(counts, field, read).execute()
        return entries


def source_of(store: Store, sink: str, stream: str) -> Outbox:
    """For any name in `SinkSettings.streams`."""
    if stream in STREAMS:
        return Subscription(store, sink, stream)
    return Outbox(store, sink, stream)


def lags(store: Store) -> dict[str, dict[str, float]]:
    """Seconds, by sink and stream."""
    return {
        sink: {stream: source_of(store, sink, stream).lag() for stream in sorted(streams)}
        for sink, streams in store.settings.sinks.streams.items()
    }


def enrol(store: Store, wanted: Mapping[str, Set[str]]) -> None:
    """Give each new sink its place in the streams, and forget the sinks that are gone."""

    def change(transaction: Transaction) -> None:
        first_start = not transaction.raw(_ENROLLED).exists(_ENROLLED)
        transaction.write("SET", _ENROLLED, 1)
        for stream in STREAMS:
            groups = (g for g in _groups(store.redis, stream_key(stream)) if g.startswith(_GROUP))
            present = {group.removeprefix(_GROUP) for group in groups}
            readers = {sink for sink, streams in wanted.items() if stream in streams}
            for sink in present - readers:
                transaction.write("XGROUP", "DESTROY", stream_key(stream), _GROUP + sink)
            for sink in readers - present:
                _join(transaction, sink, stream, first_start)
        for name in store.redis.scan_iter(sink_key("*"), 10_000):
            sink, part, *rest = name.removeprefix(_GROUP).split(":")
            if sink not in wanted or (part == "outbox" and rest[0] not in wanted[sink]):
                transaction.write("DEL", name)

    store.transact(change)


def outcome_counts(store: Store, sink: str) -> dict[Outcome, int]:
    counts = store.redis.hmget(_counts_key(sink), OUTCOMES)
    return {outcome: int(count or 0) for outcome, count in zip(OUTCOMES, counts, strict=True)}


def dead_letters(store: Store, sink: str) -> list[DeadLetter]:
    return list(map(DeadLetter.model_validate_json, store.redis.lrange(_dead_key(sink), 0, -1)))


def newest_dead_letter(store: Store, sink: str) -> DeadLetter | None:
    text = store.redis.lindex(_dead_key(sink), 0)
    return DeadLetter.model_validate_json(text) if text else None


def dead_letter_count(store: Store, sink: str) -> int:
    return int(store.redis.llen(_dead_key(sink)))


def take_dead_letters(transaction: Transaction, sink: str) -> list[DeadLetter]:
    """Oldest first."""
    texts = transaction.raw(name := _dead_key(sink)).lrange(name, 0, -1)
    transaction.write("DEL", name)
    return list(map(DeadLetter.model_validate_json, reversed(texts)))


def sink_key(sink: str, *parts: str) -> str:
    """Such a key goes when its sink does."""
    return key("sink", sink, *parts)


def _join(transaction: Transaction, sink: str, stream: Stream, first_start: bool) -> None:
    name, group = stream_key(stream), _GROUP + sink
    client = transaction.raw(name)
    info: Any = client.xinfo_stream(name) if client.exists(name) else {"length": 0}
    # A new service's workers may be up before its sinks: what they have said is not history.
    from_start = not info["length"] or (
        first_start and _age(client, info["first-entry"][0]) < _FIRST_START_SECONDS
    )
    transaction.write("XGROUP", "CREATE", name, group, "0" if from_start else "$", "MKSTREAM")
    skipped = info.get("entries-added", 0) - (info["length"] if from_start else 0)
    transaction.write("HSET", _counts_key(sink), f"read:{stream}", skipped)
    if stream == "warnings" and not from_start and (ids := list(_active_entries(transaction))):
        transaction.write("XCLAIM", name, group, _CONSUMER, 0, *ids, "FORCE", "JUSTID")


def _active_entries(transaction: Transaction) -> Iterator[str]:
    """The entry with the newest message of each active warning."""
    name, before = stream_key("warnings"), "+"
    sought = {warning.id for warning in active_warnings(transaction)}
    while sought and (entries := transaction.raw(name).xrevrange(name, before, count=_BATCH)):
        for id, fields in entries:
            if (warning := _as_object(fields.get("event", "")).get("data", {}).get("id")) in sought:
                sought.remove(warning)
                yield id
        before = f"({entries[-1][0]}"


def _groups(client: Any, name: str) -> dict[str, Any]:
    return {g["name"]: g for g in client.xinfo_groups(name)} if client.exists(name) else {}


def _age(client: Any, id: str) -> float:
    """By the server's clock, which made the id."""
    seconds, microseconds = client.time()
    return max(float(seconds + microseconds / 1e6 - int(id.split("-")[0]) / 1000), 0.0)


def _as_object(text: str) -> dict[str, Any]:
    """Anyone with access to Redis can append to a stream, and not only events."""
    try:
        return dict(json.loads(text))
    except (ValueError, TypeError):
        return {"text": text}


def _counts_key(sink: str) -> str:
    return sink_key(sink, "counts")


def _dead_key(sink: str) -> str:
    return sink_key(sink, "dead")
