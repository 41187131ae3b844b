"""One source's pairs of forecast and observed gusts, and the regressions that came of them."""

import sqlite3
import sys
from contextlib import AbstractContextManager
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from opswind.products.calibration.regression import Regression
from opswind.store.database import open_database

FORMAT_VERSION = 1
_PAIRS_KEPT, _REGRESSIONS_KEPT = timedelta(days=5 * 365), timedelta(days=11)
_CLASS_WIDTH, _CLASSES, _PAIRS_A_CLASS = 5, 6, 15_000
_NUMBERS = (
    *("latitude", "longitude", "land", "lead", "direction"),
    *("newest", "mean", "deviation", "wind", "before", "after"),
    *("shared_bias", "own_bias", "observed"),
)
"""Stored in hundredths. `lead` is in hours, and the biases are as they were issued for the run."""
_COLUMNS = ", ".join(f'"{name}"' for name in _NUMBERS)
_SCHEMA = f"""
CREATE TABLE IF NOT EXISTS pairs (
    time INTEGER NOT NULL, station TEXT NOT NULL, method TEXT NOT NULL, class INTEGER NOT NULL,
    {_COLUMNS}, PRIMARY KEY (time, station)
) WITHOUT ROWID;
CREATE INDEX IF NOT EXISTS by_class ON pairs (class, time);
CREATE TABLE IF NOT EXISTS regressions (time INTEGER PRIMARY KEY, json TEXT NOT NULL);
"""


class Pairs:
    """Nothing in it is ever changed, so to write again is harmless."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def add(self, end: datetime, table: pd.DataFrame) -> None:
        """The pairs of one window, by `station` and with their `method`."""
        hundredths = (table[list(_NUMBERS)].to_numpy(float) * 100).round().tolist()
        classes = np.minimum(table["mean"] // _CLASS_WIDTH, _CLASSES - 1).astype(int).tolist()
        each = zip(table["station"], table["method"], classes, hundredths, strict=True)
        rows = [
            (int(end.timestamp()), *key, *(None if np.isnan(own) else int(own) for own in numbers))
            for *key, numbers in each
        ]
        with self._open() as database:
            marks = ", ".join("?" * (4 + len(_NUMBERS)))
            database.executemany(f"INSERT OR IGNORE INTO pairs VALUES ({marks})", rows)

    def sample(self, method: str, until: datetime) -> pd.DataFrame:
        """The newest of each class of forecast speed, so that no calm season displaces a storm."""
        query = f"""SELECT station, time, {_COLUMNS} FROM pairs
            WHERE class = ? AND time <= ? AND method = ? ORDER BY time DESC, station DESC LIMIT ?"""
        stations, parts = list[str](), []
        with self._open() as database:
            for speed in range(_CLASSES):
                rows = database.execute(query, (speed, until.timestamp(), method, _PAIRS_A_CLASS))
                found = np.array(rows.fetchall(), object).reshape(-1, 2 + len(_NUMBERS))
                stations += map(sys.intern, found[:, 0])
                parts.append(found[:, 1:].astype(float))
        numbers = np.concatenate(parts)
        table = pd.DataFrame(numbers[:, 1:] / 100, columns=_NUMBERS)
        return table.assign(time=numbers[:, 0], station=stations)

    def regression_at(self, time: datetime) -> Regression | None:
        """The newest that has seen nothing later."""
        query = "SELECT json FROM regressions WHERE time <= ? ORDER BY time DESC LIMIT 1"
        with self._open() as database:
            row = database.execute(query, (time.timestamp(),)).fetchone()
        return Regression.model_validate_json(row[0]) if row else None

    def keep(self, regression: Regression) -> None:
        """Also forgets what is then too old."""
        time, text = regression.time, regression.model_dump_json()
        with self._open() as database:
            row = int(time.timestamp()), text
            database.execute("INSERT OR IGNORE INTO regressions VALUES (?, ?)", row)
            database.execute(
                """DELETE FROM regressions
                WHERE time < (SELECT max(time) FROM regressions WHERE time <= ?)""",
                ((time - _REGRESSIONS_KEPT).timestamp(),),
            )
            database.execute(
                "DELETE FROM pairs WHERE time < ?", ((time - _PAIRS_KEPT).timestamp(),)
            )

    def _open(self) -> AbstractContextManager[sqlite3.Connection]:
        self._path.parent.mkdir(parents=True, exist_ok=True)
        return open_database(self._path, _SCHEMA, FORMAT_VERSION)
