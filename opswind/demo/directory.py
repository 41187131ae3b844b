"""Where the demo runs: apart from any real service, its data and its settings."""

import os
import socket
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from shutil import rmtree

from opswind.config.settings import Settings, load_settings
from opswind.demo.places import QUAY, RULES, SITES, write_regions
from opswind.demo.sensor import LOGGER_FILE
from opswind.demo.timeline import SOURCES
from opswind.errors import OpswindError
from opswind.identity import content_id

_SEAL = "demo-seal"


def demo_settings(data_dir: Path, port: int | None) -> Settings:
    """Generated warnings must never reach a real server, so the shell has no say."""
    for name in [name for name in os.environ if name.upper().startswith(("OPSWIND_", "CELERY_"))]:
        del os.environ[name]
    return load_settings(
        data_dir=data_dir,
        clock="data",
        generated=True,
        log_level="error",
        http={"port": available_port(Settings().http.port) if port is None else port},
        forecast={"sources": SOURCES},
        warnings={"rules": RULES},
        places={"sites": SITES, "region_files": [write_regions(data_dir)]},
        sensors=[{"station": QUAY[0].sensor, "file": data_dir / LOGGER_FILE}],
    )


def available_port(preferred: int) -> int:
    with suppress(OSError), socket.create_server(("127.0.0.1", preferred)):
        return preferred
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


@contextmanager
def demo_directory(chosen: Path | None) -> Iterator[Path]:
    """An empty data directory: a temporary one, or the chosen one, which is kept afterwards.

    What an earlier demo left is cleared, but only if nothing has changed since that ended: a real
    service may have used the folder meanwhile.
    """
    if chosen is None:
        with tempfile.TemporaryDirectory(prefix="opswind-demo-") as folder:
            yield Path(folder)
        return
    chosen.mkdir(parents=True, exist_ok=True)
    seal = chosen / _SEAL
    if found := list(chosen.iterdir()):
        if not seal.is_file() or seal.read_bytes() != _state_of(chosen):
            raise OpswindError(
                f"{chosen}: holds files that no finished demo left; choose a new or empty folder"
            )
        for path in found:
            if path.is_dir():
                rmtree(path)
            else:
                path.unlink()
    try:
        yield chosen.absolute()
    finally:
        seal.write_bytes(_state_of(chosen))


def _state_of(folder: Path) -> bytes:
    files = {str(path.relative_to(folder)): path.lstat() for path in sorted(folder.rglob("*"))}
    files.pop(_SEAL, None)
    state = content_id(*((name, file.st_size, file.st_mtime_ns) for name, file in files.items()))
    return f"1 {state}\n".encode()
