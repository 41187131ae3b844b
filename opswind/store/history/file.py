"""The history's SQLite file, and adding to it. To add the same again changes nothing."""

import json
import sqlite3
import zlib
from collections.abc import Sequence
from contextlib import AbstractContextManager
from datetime import datetime
from pathlib import Path

from opswind.alerts.places import Places, SiteRow
from opswind.alerts.warning import WindWarning
from opswind.store.database import open_database
from opswind.store.history.journal import Delivery, Forecasts
from opswind.units import DAY_SECONDS

FORMAT_VERSION = 1
_LONGEST_PAUSE = 300
"""Seconds between two writes. After a longer one, the service was not watching."""
_SCHEMA = """
CREATE TABLE IF NOT EXISTS facts (name TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE IF NOT EXISTS watched (start REAL PRIMARY KEY, end REAL NOT NULL);
CREATE TABLE IF NOT EXISTS sites (
    site TEXT NOT NULL, time REAL NOT NULL, json TEXT, PRIMARY KEY (site, time)
) WITHOUT ROWID;
CREATE TABLE IF NOT EXISTS runs (
    run INTEGER PRIMARY KEY, time REAL NOT NULL, source TEXT NOT NULL, reference_time REAL NOT NULL,
    end REAL NOT NULL, axis BLOB NOT NULL, UNIQUE (time, source, reference_time)
);
CREATE INDEX IF NOT EXISTS runs_by_end ON runs (end);
CREATE TABLE IF NOT EXISTS forecasts (
    run INTEGER NOT NULL, site TEXT NOT NULL, digest BLOB NOT NULL, PRIMARY KEY (run, site)
) WITHOUT ROWID;
CREATE TABLE IF NOT EXISTS warnings (
    id TEXT NOT NULL, revision INTEGER NOT NULL, place TEXT NOT NULL,
    time REAL NOT NULL, until REAL NOT NULL, json BLOB NOT NULL, UNIQUE (id, revision)
);
CREATE INDEX IF NOT EXISTS warnings_by_place ON warnings (place, until);
CREATE INDEX IF NOT EXISTS warnings_by_time ON warnings (until, time);
CREATE TABLE IF NOT EXISTS deliveries (
    time REAL NOT NULL, place TEXT NOT NULL, entry TEXT NOT NULL, recipient TEXT NOT NULL,
    outcome TEXT NOT NULL, text TEXT NOT NULL, PRIMARY KEY (time, place, entry)
) WITHOUT ROWID;
"""
OPEN = 1e18
"""The `until` of a warning's newest message, while the warning is active."""


def open_history(path: Path, patience: float = 5.0) -> AbstractContextManager[sqlite3.Connection]:
    return open_database(path, _SCHEMA, FORMAT_VERSION, patience)


def add_forecasts(database: sqlite3.Connection, forecasts: Forecasts) -> None:
    axis = forecasts.axis
    which = axis.issued.timestamp(), axis.source, axis.reference_time.timestamp()
    end, packed = max(axis.times + axis.edges), zlib.compress(axis.model_dump_json().encode())
    query = "SELECT run, axis FROM runs WHERE (time, source, reference_time) = (?, ?, ?)"
    run, before = database.execute(query, which).fetchone() or (None, None)
    if before != packed:  # In a replay, a run that is reopened is issued at the same time again.
        database.execute("DELETE FROM forecasts WHERE run = ?", (run,))
        statement = "INSERT OR REPLACE INTO runs VALUES (?, ?, ?, ?, ?, ?)"
        run = database.execute(statement, (run, *which, end.timestamp(), packed)).lastrowid
    each = sorted(zip(forecasts.sites, map(bytes, forecasts.rows), strict=True))
    rows = ((run, site, zlib.compress(row, wbits=-10)) for site, row in each)
    database.executemany("INSERT OR REPLACE INTO forecasts VALUES (?, ?, ?)", rows)


def add_warning(database: sqlite3.Connection, warning: WindWarning, time: datetime) -> None:
    """Each message holds until the next, and none is dated before the one that it follows."""
    query = "SELECT ifnull(max(time), 0) FROM warnings WHERE id = ? AND revision < ?"
    which = warning.id, warning.revision
    seconds = max(time.timestamp(), database.execute(query, which).fetchone()[0])
    row = (
        *(*which, f"{warning.kind}/{warning.subject}"),
        *(seconds, seconds if warning.status == "ended" else OPEN),
        zlib.compress(warning.model_dump_json().encode()),
    )
    if database.execute("INSERT OR IGNORE INTO warnings VALUES (?, ?, ?, ?, ?, ?)", row).rowcount:
        statement = "UPDATE warnings SET until = ? WHERE id = ? AND revision < ? AND +until = ?"
        database.execute(statement, (seconds, *which, OPEN))


def add_deliveries(database: sqlite3.Connection, entry: str, found: Sequence[Delivery]) -> None:
    rows = ((d.time.timestamp(), d.place, entry, d.recipient, d.outcome, d.text) for d in found)
    database.executemany("INSERT OR IGNORE INTO deliveries VALUES (?, ?, ?, ?, ?, ?)", rows)


def note_sites(database: sqlite3.Connection, places: Places, now: datetime) -> None:
    """A new version of each site that has changed, and an empty one of each that is gone."""
    if database.execute("SELECT 1 FROM facts WHERE value = ?", (places.digest,)).fetchone():
        return
    query = "SELECT site, json, max(time) FROM sites GROUP BY site"
    before = {site: text for site, text, _ in database.execute(query)}
    after = dict.fromkeys(before) | {site.id: json.dumps(site._asdict()) for site in places.sites}
    rows = ((id, now.timestamp(), text) for id, text in after.items() if before.get(id) != text)
    database.executemany("INSERT OR REPLACE INTO sites VALUES (?, ?, ?)", rows)
    database.execute("INSERT OR REPLACE INTO facts VALUES ('places', ?)", (places.digest,))


def parse_site(text: str) -> SiteRow:
    site = SiteRow(**json.loads(text))
    return site._replace(thresholds=tuple(site.thresholds), labels=tuple(site.labels))


def note_watching(database: sqlite3.Connection, now: datetime, *, live: bool) -> None:
    """A replay has no pauses."""
    seconds = now.timestamp()
    newest = database.execute("SELECT * FROM watched ORDER BY start DESC LIMIT 1").fetchone()
    if newest is None or (live and seconds - newest[1] > _LONGEST_PAUSE):
        database.execute("INSERT INTO watched VALUES (?, ?)", (seconds if live else 0, seconds))
    elif seconds > newest[1]:
        database.execute("UPDATE watched SET end = ? WHERE start = ?", (seconds, newest[0]))


def forget_older_than(database: sqlite3.Connection, days: int, now: datetime) -> None:
    """Counted back from the newest run too, so that a clock that jumps ahead destroys nothing."""
    query = "SELECT reference_time FROM runs ORDER BY time DESC LIMIT 1"
    newest = min([now.timestamp(), *(database.execute(query).fetchone() or ())])
    limit = {"limit": newest - days * DAY_SECONDS}
    for statement in (
        "DELETE FROM forecasts WHERE run IN (SELECT run FROM runs WHERE end < :limit)",
        "DELETE FROM runs WHERE end < :limit",
        "DELETE FROM warnings WHERE until < :limit",
        "DELETE FROM deliveries WHERE time < :limit",
        "DELETE FROM watched WHERE end < :limit",
    ):
        database.execute(statement, limit)
    statement = "UPDATE watched SET start = :limit WHERE start > 0 AND start < :limit - 3600"
    database.execute(statement, limit)
