"""Applying a changed configuration to a running service.

Workers, the scheduler and the web role take up new settings between two pieces of work. The parts
that hold connections are started again, and go on from their positions in Redis.
"""

import logging
import time
import uuid
from collections.abc import Callable
from contextlib import suppress

import redis

from opswind.alerts.places import places_of
from opswind.config.settings import Settings
from opswind.errors import ConfigError, OpswindError
from opswind.service.checks import checked, doubts
from opswind.service.roles import Role, choose_roles
from opswind.service.supervisor import Supervisor
from opswind.store.connection import connect
from opswind.store.sinks import enrol
from opswind.store.store import RELOADED

_FIXED = (
    *("data_dir", "redis_url", "clock", "generated", "log_level"),
    *("http", "inbox", "workers", "feeds", "forecast"),
)
_READ_AT_START = {
    Role.watcher: ("sensors", "loggers", "limits"),
    Role.intake: ("knmi", "limits"),
    Role.sinks: ("sinks",),
}
_FOLLOW_SECONDS = 0.5
log = logging.getLogger(__name__)


class Reloader:
    def __init__(
        self, service: Supervisor, asked: list[Role], load: Callable[[], Settings] | None
    ) -> None:
        self._service, self._asked, self._load, self._follow_at = service, asked, load, 0.0
        # A server that hangs must not keep the supervisor from its parts.
        self._redis = connect(service.store.settings, socket_timeout=1, socket_connect_timeout=1)
        self.failure: str | None = None
        """Why the last reload changed nothing."""

    def reload(self, stamp: str | None = None) -> dict[str, list[str]]:
        """Gives the sections that changed, and any doubts. With a `stamp`, it follows another's."""
        service, old = self._service, self._service.store.settings
        try:
            new, roles = self._read(old)
            if stamp is None:
                self._redis.set(RELOADED, stamp := uuid.uuid4().hex)
        except Exception as error:  # Whatever is in the file, the service goes on.
            self.failure = f"{_cause(error)}; nothing was changed"
            log.error("cannot reload: %s", self.failure)
            raise OpswindError(self.failure) from None
        changed = [name for name in Settings.model_fields if _differs(old, new, name)]
        service.share(stamp, new)
        afresh = [role for role, read in _READ_AT_START.items() if set(read) & set(changed)]
        had_sinks = Role.sinks in service.processes
        service.rearrange(roles, afresh)
        if "sinks" in changed and (had_sinks or Role.sinks in roles):
            with suppress(redis.RedisError):  # At once, so that a new sink misses nothing.
                enrol(service.store, new.sinks.streams)
        self.failure, found = None, list(doubts(new))
        log.info("reloaded; changed: %s", ", ".join(changed) or "nothing")
        for doubt in found:
            log.warning("%s", doubt)
        return {"changed": changed, "doubts": found}

    def follow_others(self) -> None:
        """When another supervisor of this service has reloaded, read this one's file too."""
        if time.monotonic() < self._follow_at:
            return
        stamp = None
        with suppress(redis.RedisError):
            stamp = self._redis.get(RELOADED)
        self._follow_at = time.monotonic() + _FOLLOW_SECONDS
        if stamp not in (None, self._service.stamp):
            try:
                self.reload(stamp)
            except OpswindError:  # Its jobs would wait for the stamp.
                self._service.share(str(stamp), self._service.store.settings)

    def _read(self, old: Settings) -> tuple[Settings, list[Role]]:
        if self._load is None:
            raise ConfigError("the service was started without --config")
        new = checked(self._load())
        for name in (name for name in _FIXED if getattr(old, name) != getattr(new, name)):
            raise ConfigError(f"{name}: a change there needs a restart")
        roles = choose_roles(new, self._asked)
        self._service.lock(roles)
        return new, roles


def _differs(old: Settings, new: Settings, section: str) -> bool:
    if section == "places":  # Their files count too.
        return places_of(old) != places_of(new)
    return bool(getattr(old, section) != getattr(new, section))


def _cause(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    if isinstance(error, redis.RedisError):
        return "Redis cannot be used"
    return str(error) if isinstance(error, OpswindError) else type(error).__name__
