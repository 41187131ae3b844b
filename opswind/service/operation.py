"""A running service, and what its operator can ask of it."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from typing import Any

import redis

from opswind.config.settings import Settings
from opswind.errors import OpswindError
from opswind.pipeline.history.writing import update_history
from opswind.publish.sinks.dead_letters import resend
from opswind.service.control import Listener
from opswind.service.reloading import Reloader
from opswind.service.roles import Role, choose_roles
from opswind.service.status import status_rows
from opswind.service.supervisor import Supervisor, supervise
from opswind.store.database import ArchiveFault

_Load = Callable[[], Settings] | None
"""Reads the configuration again, if there is a file."""
log = logging.getLogger(__name__)


class Service:
    """Call `tend` again and again, from the main thread, until the supervisor is `stopping`."""

    def __init__(self, supervisor: Supervisor, asked: list[Role], load: _Load) -> None:
        self.supervisor, self.store = supervisor, supervisor.store
        self._reloader, self._listener = Reloader(supervisor, asked, load), None
        if Role.scheduler in supervisor.processes:
            try:
                self._listener = Listener(self.store.folders)
            except OSError as error:  # Some network shares hold no sockets.
                log.warning("commands such as status cannot reach this service: %s", error)

    def tend(self, seconds: float) -> None:
        """It takes so long, unless a command comes."""
        self.supervisor.tend()
        if self.supervisor.hung_up:
            self.supervisor.hung_up = False
            with suppress(OpswindError):  # It has been logged.
                self._reloader.reload()
        self._reloader.follow_others()
        if self._listener:
            self._listener.serve(self._answer, seconds)
        else:
            time.sleep(seconds)

    def close(self) -> None:
        if self._listener:
            self._listener.close()

    def _answer(self, command: str, **arguments: Any) -> object:
        store, url = self.store, self.store.settings.redis_url
        try:
            match command:
                case "status":
                    rows = status_rows(self.supervisor, self._reloader.failure)
                    return [row._asdict() for row in rows]
                case "reload":
                    return self._reloader.reload()
                case "resend":
                    return resend(store, **arguments)
                case "update_history":
                    update_history(store)
                    return None
                case "redis_url":
                    return url and url.get_secret_value()
        except redis.RedisError as error:
            raise OpswindError(f"the service cannot use Redis: {type(error).__name__}") from None
        except ArchiveFault as fault:
            raise OpswindError(str(fault)) from None
        raise OpswindError(f"the running service is of a version that does not know {command}")


@contextmanager
def operate(settings: Settings, asked: list[Role], load: _Load = None) -> Iterator[Service]:
    """Run the roles asked for, or all, for the length of the block."""
    with (
        supervise(settings, choose_roles(settings, asked), reloads=load is not None) as supervisor,
        closing(Service(supervisor, asked, load)) as service,
    ):
        yield service
