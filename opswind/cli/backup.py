from pathlib import Path
from typing import Annotated

import typer

from opswind.cli.options import ConfigFile, DataDirectory
from opswind.config.settings import Settings, load_settings
from opswind.errors import OpswindError
from opswind.service.control import NotRunning, ask
from opswind.store.data_dir import DataDir


def backup(
    target: Annotated[Path, typer.Argument(metavar="FOLDER", help="A new folder for the copy.")],
    data_dir: DataDirectory = None,
    config: ConfigFile = None,
) -> None:
    """Copy a service's files and state as they are at one moment. The copy is a data directory."""
    import redis

    from opswind.store.backup import make_backup
    from opswind.store.connection import connect

    settings = load_settings(config, data_dir=data_dir and data_dir.absolute())
    folders = DataDir(settings.data_dir)
    if not folders.marker.exists():
        raise OpswindError(f"{folders.root}: is no data directory")
    try:
        settings = Settings(data_dir=folders.root, redis_url=ask(folders, "redis_url"))
        with_redis = True
    except NotRunning:
        try:
            with_redis = bool(settings.redis_url or connect(settings).ping())
        except redis.ConnectionError:
            with_redis = False
    if not (with_redis or folders.redis.exists() or folders.saved_state.exists()):
        raise OpswindError(f"{folders.root}: its state is in a Redis of yours; give --config")
    try:
        make_backup(settings, target.absolute(), with_redis=with_redis)
    except redis.RedisError as error:
        raise OpswindError(f"cannot read Redis, so nothing was written: {error}") from None
    print(f"Wrote {target}. To restore it, run the service with a copy of it as --data-dir.")
