"""The layout of the data directory."""

import os
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from opswind.atomic import atomic_path
from opswind.errors import OpswindError
from opswind.identity import content_id

FORMAT_VERSION = 1
_LONGEST_SOCKET_PATH = 100


@dataclass(frozen=True)
class DataDir:
    root: Path

    @property
    def inbox(self) -> Path:
        return self.root / "inbox"

    @property
    def received(self) -> Path:
        """Inputs taken from the inbox, each in a folder named for the microsecond it arrived."""
        return self.root / "received"

    @property
    def quarantine(self) -> Path:
        return self.root / "quarantine"

    @property
    def products(self) -> Path:
        return self.root / "products"

    @property
    def steps(self) -> Path:
        """Computed steps of runs that are not yet joined into a product."""
        return self.root / "steps"

    @property
    def archive(self) -> Path:
        return self.root / "observations.sqlite"

    @property
    def exposure_table(self) -> Path:
        return self.root / "exposure.csv"

    @property
    def redis(self) -> Path:
        return self.root / "redis"

    @property
    def locks(self) -> Path:
        return self.root / "locks"

    @property
    def socket(self) -> Path:
        """The embedded server's socket: in /tmp if the path is too long, as TMPDIR may be too."""
        path = self.redis.resolve() / "redis.sock"
        if len(bytes(path)) <= _LONGEST_SOCKET_PATH:
            return path
        return Path("/tmp") / f"opswind-{content_id(path)}" / path.name

    def product(self, source: str, reference_time: datetime) -> Path:
        return self.products / source / f"{source}_{reference_time:%Y%m%dT%H%M}Z.nc"

    def prepare(self) -> None:
        """Create what is missing, and refuse a directory from a later release."""
        marker = self.root / "format-version"
        if not marker.exists():
            with atomic_path(marker) as partial:
                partial.write_text(f"{FORMAT_VERSION}\n")
        if (found := marker.read_text().strip()) != str(FORMAT_VERSION):
            raise OpswindError(f"{self.root}: data directory format {found} needs a newer opswind")
        for folder in (self.inbox, self.received, self.quarantine, self.products, self.locks):
            folder.mkdir(exist_ok=True)


def private_folder(path: Path) -> None:
    path.mkdir(mode=0o700, exist_ok=True)
    if path.is_symlink() or path.stat().st_uid != os.geteuid():
        raise OpswindError(f"{path}: belongs to another user")
    path.chmod(0o700)
