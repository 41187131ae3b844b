"""Send again what a sink gave up on."""

import json

from opswind.errors import OpswindError
from opswind.publish.events.base import stream_of
from opswind.store.sinks import Outbox, take_dead_letters
from opswind.store.store import Store
from opswind.store.transaction import Transaction


def resend(store: Store, sinks: list[str], *, discard: bool = False) -> dict[str, int]:
    """Of these sinks, or of all. Gives how many dead letters each had."""
    streams = store.settings.sinks.streams
    if unknown := [sink for sink in sinks if sink not in streams]:
        raise OpswindError(f"no sink is called {unknown[0]!r}; there are {', '.join(streams)}")

    def change(transaction: Transaction) -> dict[str, int]:
        letters = {sink: take_dead_letters(transaction, sink) for sink in sinks or streams}
        for letter in () if discard else (letter for own in letters.values() for letter in own):
            # Version 0.1.0 did not note the stream.
            stream = letter.stream or stream_of(letter.event.get("type", ""))
            if stream not in streams[letter.sink]:
                raise OpswindError(
                    f"{letter.sink} no longer has {stream}; restore it, or --discard"
                )
            text = json.dumps(letter.event, ensure_ascii=False, separators=(",", ":"))
            Outbox(store, letter.sink, stream).add(transaction, text)
        return {sink: len(own) for sink, own in letters.items() if own}

    return store.transact(change)
