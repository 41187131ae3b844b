"""Files that have left the inbox, and what became of them."""

import json
import os
import shutil
import socket
import stat
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal

from opswind.atomic import atomic_path
from opswind.identity import content_id
from opswind.readers.containers.unpack import is_hidden
from opswind.store.data_dir import DataDir
from opswind.store.keys import key
from opswind.store.transaction import Reader, Transaction

Kind = Literal["forecast", "observation"]
ARRIVALS = key("arrivals")
"""A hash from each arrival's id to `pending`, or to the kind that it was read as."""
UNARCHIVED = key("unarchived")
"""The set of station files that have warned, and whose records the archive is yet to take."""

_FINGERPRINTS = key("fingerprints")
_FINGERPRINTS_KEPT = 10_000
_UNFINISHED = (".part", ".partial", ".tmp", ".crdownload", ".filepart", ".download", "~")


@dataclass(frozen=True)
class Arrival:
    """One file in `received/<id>/file/`. Its id is the microsecond at which it arrived."""

    id: int
    folders: DataDir

    @property
    def time(self) -> datetime:
        return datetime.fromtimestamp(self.id / 1e6, UTC)

    @property
    def folder(self) -> Path:
        return self.folders.received / str(self.id)

    @property
    def holder(self) -> Path:
        return self.folder / "file"

    @property
    def scratch(self) -> Path:
        """Each machine has its own, as two may be at one job when a lease has run out."""
        return self.folder / f"unpacked-{content_id(socket.gethostname())}"

    @property
    def path(self) -> Path | None:
        """None if the file is not, or no longer, there."""
        with suppress(FileNotFoundError, NotADirectoryError):  # Retention may be removing it.
            return next(self.holder.iterdir(), None)
        return None

    def quarantine(self, reason: str) -> Path | None:
        """Keep the file, with the reason beside it, where no clean-up of inputs touches it."""
        if (path := self.path) is None:
            return None
        folder = self.folders.quarantine / f"{self.time:%Y%m%dT%H%M%S.%f}Z"
        kept = folder / (path.name if path.name != "reason.json" else "reason.json.file")
        if not os.path.lexists(kept):
            with atomic_path(kept, durable=not path.is_symlink()) as partial:
                try:
                    os.link(path, partial, follow_symlinks=False)
                except OSError:
                    shutil.copy2(path, partial, follow_symlinks=False)
        with atomic_path(folder / "reason.json") as partial:
            note = {"file": printable(path.name), "arrival_time": self.time.isoformat()}
            partial.write_text(json.dumps(note | {"reason": reason}, indent=2) + "\n")
        return kept

    def clear_scratch(self) -> None:
        shutil.rmtree(self.scratch, ignore_errors=True)

    def discard(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)


def printable(name: str) -> str:
    """A file's name may hold bytes that are no text."""
    return os.fsencode(name).decode(errors="replace")


def in_inbox(inbox: Path) -> tuple[dict[Path, os.stat_result], list[Path]]:
    """The files and links that are meant to be taken, and the empty subfolders."""
    files, empty = {}, []
    for folder, folders, names in os.walk(inbox):
        if not folders and not names and folder != str(inbox):
            empty.append(Path(folder))
        folders[:] = [name for name in folders if not is_hidden(name)]
        for path in (Path(folder, name) for name in names + folders):
            with suppress(FileNotFoundError, NotADirectoryError, PermissionError):
                status = path.lstat()
                wanted = not is_hidden(path.name) and not path.name.endswith(_UNFINISHED)
                if wanted and (stat.S_ISREG(status.st_mode) or stat.S_ISLNK(status.st_mode)):
                    files[path] = status
    return files, empty


def received(folders: DataDir) -> list[Arrival]:
    names = (folder.name for folder in folders.received.iterdir())
    return [Arrival(id, folders) for id in sorted(int(name) for name in names if name.isdecimal())]


def first_seen(reader: Reader, fingerprint: str) -> int | None:
    """The arrival that brought this content."""
    score = reader.raw(_FINGERPRINTS).zscore(_FINGERPRINTS, fingerprint)
    return None if score is None else int(score)


def forget(transaction: Transaction, arrival: Arrival) -> None:
    """Let a file that failed be tried again by putting it back in the inbox."""
    transaction.write("ZREMRANGEBYSCORE", _FINGERPRINTS, arrival.id, arrival.id)


def remember(transaction: Transaction, fingerprint: str, arrival: Arrival) -> None:
    transaction.write("ZADD", _FINGERPRINTS, arrival.id, fingerprint)
    transaction.write("ZREMRANGEBYRANK", _FINGERPRINTS, 0, -_FINGERPRINTS_KEPT - 1)
