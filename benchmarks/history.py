"""What the history of 100 sites takes on disk and to read, and how many messages a storm brings.

    python -m benchmarks.history

Hourly runs of 61 steps follow a generated storm from two days ahead until it has passed.
"""

import base64
import sqlite3
import time
import zlib
from collections import Counter
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.inputs import write_sites
from opswind.alerts.sites.digest import ForecastAxis
from opswind.demo.forecasts import write_p1
from opswind.demo.storm import Storm
from opswind.pipeline.history.account import Account
from opswind.store.history.file import add_forecasts
from opswind.store.history.journal import Forecasts
from opswind.store.history.reading import EVER, History
from opswind.units import HOUR
from tests.support.pipeline import Pipeline
from tests.support.receivers import Phone

FIRST, SITES, RUNS, A_YEAR = datetime(2026, 1, 15, tzinfo=UTC), 100, 72, 8760


def main() -> None:
    with TemporaryDirectory() as scratch, Phone() as phone:
        folder, storm = Path(scratch), Storm(FIRST + 42 * HOUR)
        sites = write_sites(folder / "sites.csv", SITES, "20,26,32")
        with Pipeline(folder, f'places.site_files = ["{sites}"]\n' + phone.config()) as service:
            for hour in range(RUNS):
                service.feed(write_p1(folder, storm, FIRST + hour * HOUR, size=39))
                service.deliver()
            history = History(service.store.folders)
        _sizes(history)
        _a_year(history)


def _sizes(history: History) -> None:
    with closing(sqlite3.connect(history.folders.history)) as database:
        query = (
            "SELECT tbl_name, sum(pgsize) FROM dbstat JOIN sqlite_master USING (name) GROUP BY 1"
        )
        size = dict(database.execute(query).fetchall())
        query = "SELECT count(*) FROM deliveries WHERE place LIKE 'site/%' AND recipient != 'cap'"
        told = Counter(count for (count,) in database.execute(f"{query} GROUP BY place"))
    each = (size["forecasts"] + size["runs"]) / RUNS
    print(f"forecasts: {each / SITES:.0f} B a site and run, {each * A_YEAR / 1e6:.0f} MB a year")
    print(
        f"warnings and deliveries: {(size['warnings'] + size['deliveries']) / 1e6:.1f} MB a storm"
    )
    print(f"sites by their number of messages: {dict(sorted(told.items()))}")


def _a_year(history: History) -> None:
    """One site's runs, repeated for a year."""
    runs = history.forecasts("site-1", EVER)
    with closing(sqlite3.connect(history.folders.history)) as database, database:
        for number in range(RUNS, A_YEAR):
            axis, row = runs[number % RUNS]
            moved = _later(axis, number // RUNS * RUNS * HOUR)
            packed = base64.b64encode(zlib.compress(row)).decode()
            add_forecasts(database, Forecasts(axis=moved, sites=["site-1"], packed=packed))
        database.execute("UPDATE watched SET end = ?", ((FIRST + A_YEAR * HOUR).timestamp(),))
    account = Account(history, "site-1")
    for name, ask in (
        ("a year's hours by month", lambda: account.monthly(None, None)),
        ("a week's rows", lambda: account.records(account.period(None, None))),
    ):
        started = time.perf_counter()
        print(f"{name}: {len(ask())} rows in {time.perf_counter() - started:.2f} s")


def _later(axis: ForecastAxis, by: timedelta) -> ForecastAxis:
    times = {name: getattr(axis, name) + by for name in ("reference_time", "issued")}
    lists = {
        name: [own + by for own in getattr(axis, name)] for name in ("starts", "times", "edges")
    }
    return axis.model_copy(update=times | lists)


if __name__ == "__main__":
    main()
