import sys
import time
from enum import StrEnum
from typing import Annotated

import typer

from opswind.cli.options import ConfigFile, DataDirectory
from opswind.config.settings import load_settings
from opswind.errors import OpswindError
from opswind.store.keys import STREAMS


class StreamName(StrEnum):
    warnings = "warnings"
    forecasts = "forecasts"
    observations = "observations"
    system = "system"


def events(
    data_dir: DataDirectory = None,
    stream: Annotated[
        list[StreamName] | None, typer.Option(help="Only this stream. Repeat it for more.")
    ] = None,
    follow: Annotated[
        bool, typer.Option("--follow", help="Wait for the service, and keep printing new events.")
    ] = False,
    config: ConfigFile = None,
) -> None:
    """Print a running service's events, one JSON object a line."""
    import redis

    from opswind.store.connection import connect
    from opswind.store.event_reader import EventReader

    settings = load_settings(config, data_dir=data_dir and data_dir.absolute())
    chosen = [name for name in STREAMS if not stream or name in stream]
    reader, lost = EventReader(connect(settings), chosen), False
    where = "redis_url" if settings.redis_url else settings.data_dir
    while True:
        try:
            for line in reader.new_events(wait_seconds=2 if follow else 0):
                print(line)
        except redis.RedisError as error:
            if not follow or isinstance(error, redis.AuthenticationError):
                raise OpswindError(f"{where}: no service is running there ({error})") from None
            if not lost:  # Or the silence would read as calm weather.
                print(f"opswind: {where}: waiting for the service", file=sys.stderr)
            lost = True
            time.sleep(0.5)
            continue
        sys.stdout.flush()
        if not follow:
            return
        if lost:
            print(f"opswind: {where}: connected", file=sys.stderr)
        lost = False
