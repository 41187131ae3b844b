"""What is checked before any part starts, so that a mistake is one clear line."""

import fcntl
import logging
import socket
import time
from collections.abc import Callable
from typing import IO

import redis

from opswind.config.service import HttpSettings
from opswind.errors import OpswindError
from opswind.service.roles import Role
from opswind.store.connection import BROKER_PREFIX, QUEUES, celery_app
from opswind.store.data_dir import DataDir
from opswind.store.store import Store

_OLDEST_SERVER = (6, 2)
_REFUSALS = redis.AuthenticationError, redis.exceptions.NoPermissionError
log = logging.getLogger(__name__)


def lock_role(folders: DataDir, role: Role) -> IO[str]:
    """The lock lasts until the file is closed or this process dies."""
    file = (folders.locks / role).open("a")
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        file.close()
        raise OpswindError(
            f"{folders.root}: the data directory is in use: another opswind runs its {role}"
        ) from None
    return file


def check_port(http: HttpSettings) -> None:
    family = socket.AF_INET6 if ":" in http.host else socket.AF_INET
    try:
        socket.create_server((http.host, http.port), family=family).close()
    except OSError as error:
        cause = (error.strerror or str(error)).split(" (while")[0]
        raise OpswindError(
            f"cannot listen on {http.host}:{http.port}: {cause}; change --port or http.host"
        ) from None


def wait_for_redis(
    store: Store, seconds: float, meanwhile: Callable[[], None] = lambda: None
) -> None:
    deadline = time.monotonic() + seconds
    while True:
        try:
            store.redis.ping()
            info = store.redis.info()
            break
        except redis.RedisError as error:
            if time.monotonic() > deadline or isinstance(error, _REFUSALS):
                own = f"the embedded server (see {store.folders.redis / 'server.log'})"
                which = "redis_url" if store.settings.redis_url else own
                raise OpswindError(f"cannot reach {which}: {error}") from None
            meanwhile()
            time.sleep(0.05)
    if tuple(map(int, str(info["redis_version"]).split(".")[:2])) < _OLDEST_SERVER:
        raise OpswindError(f"redis_url: Redis {info['redis_version']} is older than 6.2")
    if info.get("maxmemory") and info.get("maxmemory_policy", "").startswith("allkeys"):
        raise OpswindError("redis_url: this server evicts keys; set maxmemory-policy noeviction")
    if not info.get("aof_enabled"):
        log.warning("Redis has no append-only file: if it restarts, warnings and work are lost")
    if store.settings.redis_url:
        _check_broker(store)


def _check_broker(store: Store) -> None:
    """Celery makes connections of its own, and without them no job would ever run."""
    try:
        with celery_app(store.settings).connection_for_write() as connection:
            connection.channel().client.ping()
        store.redis.llen(BROKER_PREFIX + QUEUES[0])
    except Exception as error:  # Celery has no error of its own for an address that it cannot use.
        cause = error if isinstance(error, redis.RedisError) else type(error).__name__
        raise OpswindError(f"redis_url cannot serve as the broker of jobs: {cause}") from None
