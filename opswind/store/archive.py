"""The observation archive: every record as its sensor measured it, in one SQLite file."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import datetime
from pathlib import Path

import pandas as pd

from opswind.errors import OpswindError
from opswind.readers.stations.records import MEASURED, epoch_seconds, make_records

FORMAT_VERSION = 1
_VALUES = (*MEASURED, "sensor_height", "quality")
_COLUMNS = ("station", "time", "interval", *_VALUES)
_SCHEMA = f"""
CREATE TABLE IF NOT EXISTS records (
    station TEXT NOT NULL, time INTEGER NOT NULL, interval INTEGER NOT NULL,
    wind_speed REAL, wind_from_direction REAL, gust REAL, wind_speed_std REAL,
    sensor_height REAL NOT NULL, quality TEXT NOT NULL,
    PRIMARY KEY (station, time, interval)
) WITHOUT ROWID;
CREATE TABLE IF NOT EXISTS stations (station TEXT PRIMARY KEY);
PRAGMA user_version = {FORMAT_VERSION};
"""


class Archive:
    def __init__(self, path: Path) -> None:
        self._path = path

    def add(self, records: pd.DataFrame) -> None:
        """Store records at sensor height. One that comes again replaces the earlier version."""
        table = records.assign(time=epoch_seconds(records["time"]))[list(_COLUMNS)]
        places = ", ".join("?" * len(_COLUMNS))
        with self._open() as database:
            rows = table.itertuples(index=False, name=None)
            database.executemany(f"INSERT OR REPLACE INTO records VALUES ({places})", rows)
            names = [(name,) for name in records["station"].unique()]
            database.executemany("INSERT OR IGNORE INTO stations VALUES (?)", names)

    def stations(self) -> list[str]:
        with self._open() as database:
            return [row[0] for row in database.execute("SELECT * FROM stations ORDER BY 1")]

    def records(
        self, station: str | None = None, start: datetime | None = None, end: datetime | None = None
    ) -> pd.DataFrame:
        """The records with `start < time <= end`, of one station or of all."""
        which = ":station" if station else "SELECT station FROM stations"
        query = (
            f"SELECT * FROM records WHERE station IN ({which}) AND time > :start AND time <= :end"
        )
        span = {
            "start": start.timestamp() if start else -1e18,
            "end": end.timestamp() if end else 1e18,
        }
        with self._open() as database:
            rows = database.execute(f"{query} ORDER BY 1, 2, 3", {"station": station, **span})
            table = pd.DataFrame(rows.fetchall(), columns=_COLUMNS)
        quality = table.pop("quality")
        table["time"] = pd.to_datetime(table["time"], unit="s", utc=True)
        return make_records(**table).assign(quality=quality)

    def forget_older_than(self, days: int) -> None:
        """Counted back from each station's newest record, so that a replayed past is kept."""
        statement = """DELETE FROM records WHERE station = :station
            AND time < (SELECT max(time) FROM records WHERE station = :station) - :seconds"""
        for station in self.stations():
            with self._open() as database:
                database.execute(statement, {"station": station, "seconds": days * 86400})

    @contextmanager
    def _open(self) -> Iterator[sqlite3.Connection]:
        with closing(sqlite3.connect(self._path, timeout=30)) as database:
            (version,) = database.execute("PRAGMA user_version").fetchone()
            if version > FORMAT_VERSION:
                raise OpswindError(f"{self._path}: archive format {version} needs a newer opswind")
            if version == 0:
                database.executescript(_SCHEMA)
            with database:
                yield database
