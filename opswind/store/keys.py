"""Names in Redis. State carries its format version; streams are public and keep their names."""

from typing import get_args

from opswind.config.sinks import Stream as Stream

STREAMS: tuple[Stream, ...] = get_args(Stream)


def key(*parts: str) -> str:
    return ":".join(("opswind", "v1", *parts))


def stream_key(stream: Stream) -> str:
    return f"opswind:events:{stream}"


def published_key(stream: Stream) -> str:
    """The ids of a stream's recent events, which it will not take again."""
    return key("published", stream)
