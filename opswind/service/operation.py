"""A running service, and what its operator can ask of it."""

import logging
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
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

_ROUND_SECONDS = 0.1
log = logging.getLogger("opswind")


def operate(settings: Settings, asked: list[Role], load: Callable[[], Settings] | None) -> None:
    """Run until stopped. `load` reads the configuration again, if there is a file."""
    roles, hangups = choose_roles(settings, asked), list[bool]()
    with supervise(settings, roles, lambda: hangups.append(True)) as service, ExitStack() as stack:
        reloader, listener = Reloader(service, asked, load, stack), None
        if Role.scheduler in roles:
            listener = _listen(service, stack)
        if Role.watcher in roles:
            log.info("put files in %s", service.store.folders.inbox)
        if Role.web in roles:
            log.info("open %s", settings.http.url)
        while not service.stopping:
            service.tend()
            if hangups:
                hangups.clear()
                with suppress(OpswindError):  # It has been logged.
                    reloader.reload()
            reloader.follow_others()
            if listener:
                listener.serve(partial(_answer, service, reloader), _ROUND_SECONDS)
            else:
                time.sleep(_ROUND_SECONDS)
        log.info("stopping")


def _listen(service: Supervisor, stack: ExitStack) -> Listener | None:
    try:
        listener = Listener(service.store.folders)
    except OSError as error:  # Some network shares hold no sockets, and a disk may be full.
        log.warning("commands such as status cannot reach this service: %s", error)
        return None
    stack.callback(listener.close)
    return listener


def _answer(service: Supervisor, reloader: Reloader, command: str, **arguments: Any) -> object:
    store = service.store
    try:
        match command:
            case "status":
                return [row._asdict() for row in status_rows(service, reloader.failure)]
            case "reload":
                return reloader.reload()
            case "resend":
                return resend(store, **arguments)
            case "update_history":
                update_history(store)
                return None
            case "redis_url":
                return store.settings.redis_url and store.settings.redis_url.get_secret_value()
    except redis.RedisError as error:
        raise OpswindError(f"the service cannot use Redis: {type(error).__name__}") from None
    except ArchiveFault as fault:
        raise OpswindError(str(fault)) from None
    raise OpswindError(f"the running service is of a version that does not know {command}")
