import sys
from datetime import UTC, datetime
from typing import Annotated

import typer

from opswind.cli.options import ConfigFile
from opswind.config.settings import load_settings
from opswind.errors import ConfigError


def test_message(
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="NAME", help="Recipients in sinks.notify.", show_default="all"),
    ] = None,
    config: ConfigFile = None,
) -> None:
    """Send a test message to each address of a recipient. It needs no running service."""
    from opswind.publish.messages.address import Address
    from opswind.publish.messages.wording import Wording
    from opswind.publish.sinks.base import Refused, Unavailable
    from opswind.service.checks import checked
    from opswind.store.store import Store

    store, failed = Store(checked(load_settings(config))), False
    recipients = store.settings.sinks.notify
    chosen = [name.removeprefix("notify.") for name in names or recipients]
    if not chosen or set(chosen) - set(recipients):
        name = min(set(chosen) - set(recipients), default="NAME")
        raise ConfigError(f"{config or 'configuration'}: there is no [sinks.notify.{name}]")
    for name, recipient in ((name, recipients[name]) for name in chosen):
        message = Wording(store, recipient).test(datetime.now(UTC)).model_dump_json()
        for outbox, url in recipient.addresses.items():
            address = Address(url, recipient.timeout_seconds)
            try:
                address.send(message)
                print(f"notify.{name} ({outbox}): sent by {address.service}")
            except (Refused, Unavailable) as error:
                print(f"opswind: notify.{name} ({outbox}): {error}", file=sys.stderr)
                print(*(f"  {line}" for line in address.complaints), sep="\n", file=sys.stderr)
                failed = True
    raise typer.Exit(failed)
