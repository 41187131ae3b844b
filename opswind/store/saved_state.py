"""All that Redis holds of the service, as a file in a backup."""

import base64
import fcntl
import json
import logging
from contextlib import closing
from typing import Any

import redis

from opswind.config.settings import Settings
from opswind.errors import OpswindError
from opswind.identity import content_id
from opswind.store.connection import connect
from opswind.store.keys import key, stream_key
from opswind.store.store import Store

# A script sees one moment. Jobs that were sent or running are sent again from the ledger.
_DUMP = """
local found = {}
for _, pattern in ipairs(ARGV) do
    for _, name in ipairs(redis.call('KEYS', pattern)) do
        table.insert(found, {name, redis.call('PTTL', name), redis.call('DUMP', name)})
    end
end
return found
"""
_PATTERNS = key("*"), stream_key("warnings").removesuffix("warnings") + "*"
_OF_PROCESSES = key("lease", ""), key("alive", "")
_RESTORED = key("restored")
log = logging.getLogger(__name__)


def dump_state(settings: Settings) -> str:
    """JSON: for each key its name, its milliseconds to live, and what DUMP gives."""
    with closing(connect(settings, decode_responses=False, socket_timeout=60)) as client:
        found = client.eval(_DUMP, 0, *_PATTERNS)
    rows = ((name.decode(), max(ttl, 0), value) for name, ttl, value in found if value)
    kept = (row for row in rows if not row[0].startswith((*_OF_PROCESSES, _RESTORED)))
    return json.dumps([(name, ttl, base64.b64encode(value).decode()) for name, ttl, value in kept])


def restore_state(store: Store) -> None:
    """If the data directory is a backup, fill Redis from it, once."""
    path = store.folders.saved_state
    if not path.exists():
        return
    with (store.folders.locks / "restore").open("a") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # Supervisors on several machines may start together.
        if not path.exists():
            return
        text = path.read_bytes()
        try:
            if store.redis.get(_RESTORED) != (id := content_id(text)):
                _restore(store.redis, json.loads(text), id)
                store.sync()
        except (ValueError, redis.RedisError, OpswindError) as error:
            cause = str(error).rpartition("caused error: ")[2]
            raise OpswindError(f"{path}: cannot be restored: {cause}") from None
        path.unlink()
    log.info("restored the state of a backup")


def _restore(client: Any, rows: list[tuple[str, int, str]], id: str) -> None:
    if any(client.keys(pattern) for pattern in _PATTERNS):
        raise OpswindError("Redis holds another service's state; use an empty database")
    with client.pipeline() as commit:
        for name, ttl, value in rows:
            commit.restore(name, ttl, base64.b64decode(value))
        commit.set(_RESTORED, id)
        try:
            commit.execute()
        except redis.ResponseError:  # Such as from a server that is older than the one dumped.
            client.delete(_RESTORED, *(name for name, _, _ in rows))
            raise
