"""A copy of the data directory and of Redis, as they were at one moment, with no job held up.

Files are written whole and never changed, so most are copied beforehand. Then the databases are
held still while Redis is dumped, and the files that have come meanwhile follow. A file newer
than the dump is one that the restored service has yet to read, or will write again.
"""

import os
import shutil
import sqlite3
import uuid
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import BinaryIO

from opswind.atomic import PARTIAL_SUFFIX, sync_path
from opswind.config.settings import Settings
from opswind.errors import OpswindError
from opswind.store.data_dir import DataDir
from opswind.store.saved_state import dump_state

_Listing = dict[Path, tuple[int, int, int]]
"""Relative paths in order of arrival, and what tells one version of a file from the next."""
_PATIENCE_SECONDS = 60


def make_backup(settings: Settings, target: Path, *, with_redis: bool) -> None:
    """Without `with_redis` the service must be stopped: the embedded server's files are copied."""
    folders = DataDir(settings.data_dir)
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise OpswindError(f"{target}: is there already; name a new or an empty folder")
    if target.resolve().is_relative_to(folders.root.resolve()):
        raise OpswindError(f"{target}: lies in the data directory")
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f".{uuid.uuid4().hex}{PARTIAL_SUFFIX}")
    partial.mkdir(0o750)
    try:
        _Copy(folders, partial, with_redis).make(settings)
        for path in (*partial.rglob("*"), partial):
            sync_path(path)
        partial.replace(target)
        sync_path(target.parent)
    finally:
        shutil.rmtree(partial, ignore_errors=True)


class _Copy:
    def __init__(self, folders: DataDir, target: Path, with_redis: bool) -> None:
        self._folders, self._target, self._with_redis = folders, target, with_redis
        self._copied: _Listing = {}

    def make(self, settings: Settings) -> None:
        for _ in range(2):  # The first may take minutes, and then leaves much to do.
            for path, version in self._new(self._list()).items():
                with ExitStack() as stack:
                    self._write(self._open({path: version}, stack))
        with ExitStack() as stack:
            databases = {path: stack.enter_context(_held(path)) for path in self._databases()}
            opened = self._open(self._new(before := self._list()), stack)
            state = dump_state(settings) if self._with_redis else None
            opened |= self._open(self._new(after := self._list()), stack)
            for path, database in databases.items():
                with closing(sqlite3.connect(self._place(path))) as copy:
                    copy.execute("PRAGMA synchronous = OFF")
                    database.backup(copy)
                database.close()
            self._write(opened)
        for path in self._copied.keys() - before.keys() - after.keys():
            (self._target / path).unlink()
        if state:
            DataDir(self._target).saved_state.write_text(state)

    def _databases(self) -> list[Path]:
        root = self._folders.root
        return [*root.glob("*.sqlite"), *root.glob("pairs/*.sqlite")]

    def _list(self) -> _Listing:
        """The inbox first: a file that moves on meanwhile is then seen twice, and not missed."""
        root, found = self._folders.root, []
        skipped = {self._folders.locks, *([self._folders.redis] if self._with_redis else [])}
        tops = sorted(set(root.iterdir()) - skipped, key=lambda own: own != self._folders.inbox)
        for top in tops:
            below = (Path(own, name) for own, _, names in os.walk(top) for name in names)
            for path in below if top.is_dir() else [top]:
                is_database = ".sqlite" in path.name and path.parent in (root, root / "pairs")
                with suppress(FileNotFoundError):
                    if path.is_file() and not (
                        is_database or path.is_symlink() or _is_partial(path)
                    ):
                        found.append((path.stat(), path.relative_to(root)))
        found.sort(key=lambda own: own[0].st_ctime_ns)
        return {path: (own.st_ino, own.st_size, own.st_mtime_ns) for own, path in found}

    def _new(self, listing: _Listing) -> _Listing:
        return {path: own for path, own in listing.items() if self._copied.get(path) != own}

    def _open(self, listing: _Listing, stack: ExitStack) -> dict[Path, BinaryIO]:
        """A file that is open can still be read when the service has removed it."""
        opened = dict[Path, BinaryIO]()
        for path, version in listing.items():
            with suppress(FileNotFoundError):
                opened[path] = stack.enter_context((self._folders.root / path).open("rb"))
                self._copied[path] = version
        return opened

    def _write(self, opened: dict[Path, BinaryIO]) -> None:
        for path, file in opened.items():
            with (target := self._place(self._folders.root / path)).open("wb") as copy:
                shutil.copyfileobj(file, copy, 1 << 20)
            os.utime(target, ns=(self._copied[path][2],) * 2)

    def _place(self, path: Path) -> Path:
        target = self._target / path.relative_to(self._folders.root)
        target.parent.mkdir(parents=True, exist_ok=True)
        return target


def _is_partial(path: Path) -> bool:
    return path.name.startswith(".") and path.name.endswith(PARTIAL_SUFFIX)


def _held(path: Path) -> "closing[sqlite3.Connection]":
    """A connection that keeps others from writing until it is closed."""
    try:
        database = sqlite3.connect(path, timeout=_PATIENCE_SECONDS, isolation_level=None)
        database.execute("BEGIN")
        database.execute("SELECT count(*) FROM sqlite_master").fetchall()
    except sqlite3.DatabaseError as error:
        raise OpswindError(f"{path}: {error}") from None
    return closing(database)
