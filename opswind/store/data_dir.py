"""The layout of the data directory."""

import os
from datetime import datetime
from pathlib import Path

from opswind.atomic import atomic_path
from opswind.errors import OpswindError
from opswind.identity import content_id

FORMAT_VERSION = 2
"""Format 1 opens as it is. Its release would misread the warnings that this one stores."""

_LONGEST_SOCKET_PATH = 100


class DataDir:
    def __init__(self, root: Path) -> None:
        self.root, self.inbox, self.quarantine = root, root / "inbox", root / "quarantine"
        self.received = root / "received"
        """Inputs taken from the inbox, each in a folder named for the microsecond it arrived."""
        self.steps = root / "steps"
        """Computed steps of runs that are not yet joined into a product."""
        self.products, self.cap = root / "products", root / "cap"
        self.archive, self.exposure_table = root / "observations.sqlite", root / "exposure.csv"
        self.spare_archive = root / "spare.sqlite"
        """What quality control looks back on while the archive cannot be written."""
        self.marker, self.history = root / "format-version", root / "history.sqlite"
        self.saved_state = root / "redis-state"
        """In a backup: what Redis held. A service that finds it puts it back."""
        self.redis, self.locks = root / "redis", root / "locks"

    @property
    def socket(self) -> Path:
        """The embedded server's."""
        return _short(self.redis.resolve() / "redis.sock")

    @property
    def control_socket(self) -> Path:
        """Where commands reach the supervisor."""
        return _short(self.locks.resolve() / "control" / "socket")

    def product(self, source: str, reference_time: datetime) -> Path:
        return self.products / source / f"{source}_{reference_time:%Y%m%dT%H%M}Z.nc"

    def pairs(self, source: str) -> Path:
        return self.root / "pairs" / f"{source}.sqlite"

    def prepare(self) -> None:
        """Create what is missing, and refuse a directory from a later release."""
        marker = self.marker
        if not marker.exists() or marker.read_text().strip() == "1":
            with atomic_path(marker) as partial:
                partial.write_text(f"{FORMAT_VERSION}\n")
        if (found := marker.read_text().strip()) != str(FORMAT_VERSION):
            raise OpswindError(f"{self.root}: data directory format {found} needs a newer opswind")
        for folder in (self.inbox, self.received, self.quarantine, self.products, self.locks):
            folder.mkdir(exist_ok=True)


def _short(socket: Path) -> Path:
    """In /tmp if the path is too long, as TMPDIR may be too."""
    if len(bytes(socket)) <= _LONGEST_SOCKET_PATH:
        return socket
    return Path("/tmp") / f"opswind-{content_id(socket)}" / socket.name


def private_folder(path: Path) -> None:
    path.mkdir(mode=0o700, exist_ok=True)
    if path.is_symlink() or path.stat().st_uid != os.geteuid():
        raise OpswindError(f"{path}: belongs to another user")
    path.chmod(0o700)
