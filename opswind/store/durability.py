"""Getting the embedded Redis's commits onto the disk.

Redis has one thread. If that waited for the disk, so would every warning, for up to a second while
a run is being written. So Redis only writes its log, and whoever has committed does the waiting.
"""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

import redis


def check_written(client: Any) -> None:
    """Redis confirms the first commit that does not fit on the disk, and refuses only the next."""
    if client.info("persistence")["aof_last_write_status"] != "ok":
        raise redis.ResponseError("Redis cannot write to its disk")


def sync_log(folder: Path) -> None:
    """While the log is being rewritten, it has more than one part."""
    for path in folder.glob("*/*.incr.aof"):
        with suppress(FileNotFoundError), path.open("rb") as file:
            os.fsync(file.fileno())
