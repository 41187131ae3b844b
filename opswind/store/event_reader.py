"""Reading the event streams."""

from collections.abc import Iterator, Sequence
from typing import Any

from opswind.store.keys import Stream, stream_key


class EventReader:
    """Keeps its place in some streams, also when a call fails."""

    def __init__(self, client: Any, streams: Sequence[Stream]) -> None:
        self._client = client
        self._places = {stream_key(stream): "0" for stream in streams}

    def new_events(self, *, wait_seconds: float = 0) -> Iterator[str]:
        """The JSON of each event not yet given, oldest first. Waits only if there is none."""
        block = int(wait_seconds * 1000) or None
        while batches := self._client.xread(self._places, count=1000, block=block):
            entries = [
                (_order(id), name, id, fields) for name, batch in batches for id, fields in batch
            ]
            # Stop where a full batch ends: that stream may have more before the others' next.
            horizon = min((_order(b[-1][0]) for _, b in batches if len(b) == 1000), default=None)
            for order, name, id, fields in sorted(entries, key=lambda entry: entry[0]):
                if horizon is None or order <= horizon:
                    self._places[name] = id
                    yield fields["event"]
            block = None


def _order(id: str) -> tuple[int, ...]:
    return tuple(map(int, id.split("-")))
