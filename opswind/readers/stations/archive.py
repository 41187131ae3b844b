"""The service's own observation archive, as input to the commands."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path

import pandas as pd

from opswind.errors import InputError
from opswind.readers.stations.records import MEASURED, make_records

FORMAT_VERSION = 1
_COLUMNS = "station", "time", "interval", *MEASURED, "wind_speed_max", "sensor_height"


def archive_at(path: Path) -> Path | None:
    """The path itself if it is an SQLite file, or the archive of a data directory."""
    if (path / "format-version").is_file():
        return path / "observations.sqlite"
    with suppress(OSError):
        if path.is_file():  # To look into a pipe would use it up.
            with path.open("rb") as file:
                return path if file.read(16) == b"SQLite format 3\0" else None
    return None


def read(path: Path) -> Iterator[pd.DataFrame]:
    """A station at a time, so that a running service waits for no more than that."""
    if not path.exists():
        raise InputError(path.parent, "this service has archived no records yet")
    try:
        with closing(sqlite3.connect(path, timeout=30)) as database:
            if (found := database.execute("PRAGMA user_version").fetchone()[0]) > FORMAT_VERSION:
                raise InputError(path, f"archive format {found} needs a newer opswind")
            query = f"SELECT {', '.join(_COLUMNS)} FROM records WHERE station = ? ORDER BY 2, 3"
            for station in database.execute("SELECT station FROM stations ORDER BY 1").fetchall():
                table = pd.DataFrame(database.execute(query, station).fetchall(), columns=_COLUMNS)
                table["time"] = table["time"].to_numpy("int64").astype("datetime64[s]")
                yield make_records(**table)
    except sqlite3.DatabaseError as error:
        raise InputError(path, f"not an observation archive that can be read: {error}") from None
