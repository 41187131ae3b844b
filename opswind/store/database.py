"""Opening an SQLite file that has a format version."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

_OF_THE_DISK = sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN


class ArchiveFault(Exception):
    """An archive cannot be used now. That is no fault of any input."""

    def __init__(self, cause: str, code: int = 0) -> None:
        super().__init__(cause)
        self.is_the_disk = code & 0xFF in _OF_THE_DISK


@contextmanager
def open_database(
    path: Path, schema: str, version: int, patience: float = 5.0
) -> Iterator[sqlite3.Connection]:
    """One transaction. `patience` is how many seconds to wait for a lock."""
    try:
        with closing(sqlite3.connect(path, timeout=patience)) as database:
            (found,) = database.execute("PRAGMA user_version").fetchone()
            if found > version:
                raise ArchiveFault(f"{path}: archive format {found} needs a newer opswind")
            if found == 0:
                database.executescript(f"{schema} PRAGMA user_version = {version};")
            with database:
                yield database
    except (sqlite3.IntegrityError, sqlite3.ProgrammingError):
        raise
    except sqlite3.DatabaseError as error:
        raise ArchiveFault(f"{path}: {error}", error.sqlite_errorcode) from None
