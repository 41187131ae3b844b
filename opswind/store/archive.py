"""The observation archive: every record as its sensor measured it, in one SQLite file."""

import json
import sqlite3
from collections.abc import Collection, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from datetime import UTC, datetime
from pathlib import Path

import pandas as pd

from opswind.readers.stations.archive import FORMAT_VERSION
from opswind.readers.stations.records import MEASURED, epoch_seconds, make_records
from opswind.store.database import open_database
from opswind.units import DAY_SECONDS

_WIND = (*MEASURED, "wind_speed_max")
_GIVEN = ("station", "time", "interval", *_WIND, "sensor_height", "quality")
_SCHEMA = """
CREATE TABLE IF NOT EXISTS records (
    station TEXT NOT NULL, time INTEGER NOT NULL, interval INTEGER NOT NULL,
    wind_speed REAL, wind_from_direction REAL, gust REAL, wind_speed_std REAL, wind_speed_max REAL,
    sensor_height REAL NOT NULL, quality TEXT NOT NULL, revision INTEGER NOT NULL DEFAULT 0,
    PRIMARY KEY (station, time, interval)
) WITHOUT ROWID;
CREATE TABLE IF NOT EXISTS stations (station TEXT PRIMARY KEY);
"""
# Speeds that differ by no more than rounding are the same measurement from another feed, and
# what that feed lacks is kept. Any others are a correction, which the old σ does not describe.
_AGREES = " AND ".join(
    f"ifnull(abs(excluded.{name} - {name}), 0) <= 0.55" for name in ("wind_speed", "gust")
)
_MERGED = {
    name: f"ifnull(excluded.{name}, CASE WHEN {_AGREES} THEN {name} END)" for name in _WIND
} | {"sensor_height": "excluded.sensor_height"}
_CHANGES = " OR ".join(f"{name} IS NOT {value}" for name, value in _MERGED.items())
_UPSERT = f"""
INSERT INTO records ({", ".join(_GIVEN)}) VALUES ({", ".join("?" * len(_GIVEN))})
ON CONFLICT (station, time, interval) DO UPDATE
SET {", ".join(f"{name} = {value}" for name, value in _MERGED.items())},
    quality = excluded.quality, revision = revision + 1
WHERE {_CHANGES}
"""


class Edit:
    """Reads and writes that land together."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database

    def add(self, records: pd.DataFrame) -> None:
        """Records at sensor height. One that comes again corrects the earlier version."""
        table = records.assign(time=epoch_seconds(records["time"])).reindex(columns=_GIVEN)
        self._database.executemany(_UPSERT, table.itertuples(index=False, name=None))
        names = [(name,) for name in records["station"].unique()]
        self._database.executemany("INSERT OR IGNORE INTO stations VALUES (?)", names)

    def records(
        self, stations: Collection[str], start: float, end: float, interval: int | None = None
    ) -> pd.DataFrame:
        """With `start < time <= end`, in seconds. `revision` counts each record's corrections."""
        query = f"""SELECT {", ".join(_GIVEN)}, revision FROM records
            WHERE station IN (SELECT value FROM json_each(?)) AND time > ? AND time <= ?
            AND interval = ifnull(?, interval) ORDER BY 1, 2, 3"""
        rows = self._database.execute(query, (json.dumps(list(stations)), start, end, interval))
        table = pd.DataFrame(rows.fetchall(), columns=[*_GIVEN, "revision"])
        notes = {name: table.pop(name) for name in ("quality", "revision")}
        table["time"] = table["time"].to_numpy("int64").astype("datetime64[s]")
        return make_records(**table).assign(**notes)

    def set_quality(self, records: pd.DataFrame) -> None:
        statement = "UPDATE records SET quality = ? WHERE (station, time, interval) = (?, ?, ?)"
        columns = records["quality"], records["station"], epoch_seconds(records["time"]).tolist()
        self._database.executemany(statement, zip(*columns, records["interval"], strict=True))


class Archive:
    def __init__(self, path: Path, *, patience: float = 5.0) -> None:
        """`patience` is how many seconds to wait for a lock."""
        self._path, self._patience = path, patience

    @contextmanager
    def edit(self) -> Iterator[Edit]:
        with self._open() as database:
            yield Edit(database)

    def stations(self) -> list[str]:
        with self._open() as database:
            return [row[0] for row in database.execute("SELECT * FROM stations ORDER BY 1")]

    def records(
        self, station: str | None = None, start: datetime | None = None, end: datetime | None = None
    ) -> pd.DataFrame:
        """The records with `start < time <= end`, of one station or of all."""
        names = [station] if station else self.stations()
        span = start.timestamp() if start else -1e18, end.timestamp() if end else 1e18
        with self.edit() as edit:
            return edit.records(names, *span).drop(columns="revision")

    def first_time(self, station: str) -> datetime:
        with self._open() as database:
            query = "SELECT ifnull(min(time), 0) FROM records WHERE station = ?"
            return datetime.fromtimestamp(database.execute(query, (station,)).fetchone()[0], UTC)

    def forget_older_than(
        self, days: int, horizon: datetime, longer: Mapping[str, int] | None = None
    ) -> None:
        """Counted back from each station's newest record, so that a replayed past is kept.

        A record dated beyond the `horizon` is not the newest. `longer` has some stations' own days.
        """
        statement = """DELETE FROM records WHERE station = :station
            AND time < (SELECT max(time) FROM records WHERE station = :station AND time <= :horizon)
                - :seconds"""
        for station in self.stations():
            seconds = max(days, (longer or {}).get(station, 0)) * DAY_SECONDS
            span = {"seconds": seconds, "horizon": horizon.timestamp()}
            with self._open() as database:
                database.execute(statement, span | {"station": station})

    def _open(self) -> AbstractContextManager[sqlite3.Connection]:
        return open_database(self._path, _SCHEMA, FORMAT_VERSION, self._patience)
