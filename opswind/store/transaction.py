"""State, events, metrics and follow-up jobs that land together or not at all."""

import json
from collections import defaultdict
from collections.abc import Callable, Mapping
from itertools import chain
from typing import Any, Protocol, TypeVar

import redis
from pydantic import TypeAdapter

from opswind.store.jobs.lanes import Job
from opswind.store.keys import Stream, key, published_key, stream_key

T = TypeVar("T")

COUNTERS = key("metrics", "counters")
LATENCY_BUCKETS = (0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300, float("inf"))

# KEYS: the stream, and the ids it has had. ARGV: its length, then id, event, id, event, ...
_APPEND_ONCE = """
local newest = redis.call('ZRANGE', KEYS[2], -1, -1, 'WITHSCORES')[2] or 0
for i = 2, #ARGV, 2 do
    if redis.call('ZADD', KEYS[2], 'NX', newest + i / 2, ARGV[i]) == 1 then
        redis.call('XADD', KEYS[1], 'MAXLEN', ARGV[1], '*', 'event', ARGV[i + 1])
    end
end
redis.call('ZREMRANGEBYRANK', KEYS[2], 0, -2 * ARGV[1] - 1)
"""


class Publishable(Protocol):
    @property
    def id(self) -> str: ...
    @property
    def stream(self) -> Stream: ...
    def to_json(self) -> str: ...


class Reader:
    """Typed reads of Redis hashes that hold JSON."""

    def __init__(self, client: Any) -> None:
        self._client = client

    def get(self, name: str, field: str, kind: TypeAdapter[T]) -> T | None:
        text = self.raw(name).hget(name, field)
        return None if text is None else kind.validate_json(text)

    def all(self, name: str, kind: TypeAdapter[T]) -> dict[str, T]:
        found = sorted(self.raw(name).hgetall(name).items())
        return {field: kind.validate_json(text) for field, text in found}

    def raw(self, *names: str) -> Any:
        """The client, for another kind of read of these keys."""
        return self._client


class Transaction(Reader):
    """Reads happen at once and are watched. Writes wait for the commit, so reads miss them."""

    def __init__(self, pipeline: Any, *, replaying: bool = False) -> None:
        super().__init__(pipeline)
        self.replaying = replaying
        self.finishing: Job | None = None
        """The job that this commit takes out of the ledger."""
        self._writes: list[tuple[Any, ...]] = []
        self._events: dict[Stream, list[str]] = defaultdict(list)
        self._counts: dict[str, float] = defaultdict(float)
        self.lanes: set[str] = set()
        """Lanes that may have a job ready to send after the commit."""

    def raw(self, *names: str) -> Any:
        self._client.watch(*names)
        return self._client

    def write(self, *command: Any) -> None:
        self._writes.append(command)

    def put(self, name: str, values: Mapping[str, T], kind: TypeAdapter[T]) -> None:
        """A field with an alias is stored under that, which is the name it was released with."""
        texts = {field: kind.dump_json(value, by_alias=True) for field, value in values.items()}
        if texts:
            self.write("HSET", name, *chain.from_iterable(texts.items()))

    def remove(self, name: str, *fields: str) -> None:
        if fields:
            self.write("HDEL", name, *fields)

    def publish(self, event: Publishable) -> None:
        """Append an event to its stream, unless one with its id has been there."""
        self._events[event.stream] += event.id, event.to_json()

    def count(self, metric: str, amount: float = 1, **labels: str) -> None:
        """Add to a counter. `web/metrics` declares those that are exported."""
        self._counts[json.dumps([metric, labels], sort_keys=True)] += amount

    def time(self, metric: str, seconds: float, **labels: str) -> None:
        """Add a duration to a histogram."""
        bucket = next(limit for limit in LATENCY_BUCKETS if seconds <= limit)
        self.count(f"{metric}_bucket", 1, le=str(bucket), **labels)
        self.count(f"{metric}_sum", max(seconds, 0), **labels)

    @property
    def has_written(self) -> bool:
        return bool(self._writes or self._counts or self._events)

    def commit(self, stream_length: int) -> None:
        self._client.multi()
        for command in self._writes:
            self._client.execute_command(*command)
        for field, amount in self._counts.items():
            self._client.hincrbyfloat(COUNTERS, field, amount)
        for stream, events in self._events.items():
            keys = stream_key(stream), published_key(stream)
            self._client.eval(_APPEND_ONCE, 2, *keys, stream_length, *events)
        self._client.execute()


def transact(
    client: Any, change: Callable[[Transaction], T], stream_length: int, *, replaying: bool = False
) -> tuple[T, Transaction]:
    """Run `change` and commit it, again and again until nothing that it read has moved."""
    while True:
        with client.pipeline() as pipeline:
            transaction = Transaction(pipeline, replaying=replaying)
            try:
                result = change(transaction)
                transaction.commit(stream_length)
            except redis.WatchError as error:
                # redis-py reports a lost connection this way too, when the commit may have landed.
                if isinstance(error.__context__, redis.ConnectionError | redis.TimeoutError):
                    raise error.__context__ from None
                continue
            return result, transaction
