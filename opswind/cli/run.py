import logging
import time
from enum import StrEnum
from typing import Annotated

import typer

from opswind.cli.options import ConfigFile, DataDirectory, Port
from opswind.config.settings import load_settings
from opswind.service.logs import configure_logging
from opswind.service.roles import Role, choose_roles

_ROLES = ", ".join(Role)


class Clock(StrEnum):
    wall = "wall"
    data = "data"


def run(
    config: ConfigFile = None,
    data_dir: DataDirectory = None,
    port: Port = None,
    clock: Annotated[
        Clock | None,
        typer.Option(help="`data` replays the past as it happened.", show_default="wall"),
    ] = None,
    role: Annotated[
        list[Role] | None,
        typer.Option(metavar="ROLE", help=f"Only this part; repeat it for more: {_ROLES}."),
    ] = None,
) -> None:
    """Run the service: files in the inbox become warnings, events and metrics."""
    from opswind.service.supervisor import supervise

    settings = load_settings(
        config,
        data_dir=data_dir and data_dir.absolute(),
        clock=clock and clock.value,
        http={"port": port},
    )
    configure_logging("supervisor", settings.log_level)
    log, roles = logging.getLogger("opswind"), choose_roles(settings, role or [])
    with supervise(settings, roles) as service:
        if Role.watcher in roles:
            log.info("put files in %s", service.store.folders.inbox)
        if Role.web in roles:
            log.info("open %s", settings.http.url)
        while not service.stopping:
            service.tend()
            time.sleep(0.1)
        log.info("stopping")
