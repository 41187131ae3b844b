import logging
from enum import StrEnum
from functools import partial
from typing import Annotated

import typer

from opswind.cli.options import ConfigFile, DataDirectory, Port
from opswind.config.settings import Settings, load_settings
from opswind.errors import ConfigError
from opswind.service.logs import configure_logging
from opswind.service.roles import Role

_ROLES = ", ".join(Role)


class Clock(StrEnum):
    wall = "wall"
    data = "data"


class Preset(StrEnum):
    arome = "arome"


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
    feed: Annotated[
        list[Preset] | None,
        typer.Option(metavar="MODEL", help="Also fetch `arome`, which needs no key."),
    ] = None,
) -> None:
    """Run the service: files in the inbox become warnings, events and metrics."""
    from opswind.service.operation import operate

    load = partial(
        load_settings,
        config and config.absolute(),
        data_dir=data_dir and data_dir.absolute(),
        clock=clock and clock.value,
        http={"port": port},
        presets=[preset.value for preset in feed or ()],
    )

    def load_again() -> Settings:
        if config and not config.stat().st_size:  # As for a moment while it is being saved.
            raise ConfigError(f"{config}: is empty")
        return load()

    settings = load()
    configure_logging("supervisor", settings.log_level)
    log = logging.getLogger("opswind")
    with operate(settings, role or [], load_again if config else None) as service:
        if Role.watcher in service.supervisor.processes:
            log.info("put files in %s", service.store.folders.inbox)
        if Role.web in service.supervisor.processes:
            log.info("open %s", settings.http.url)
        while not service.supervisor.stopping:
            service.tend(0.1)
        log.info("stopping")
