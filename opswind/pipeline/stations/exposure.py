"""Keeping the exposure table in step with the archive, and reporting shifts."""

import logging
import time
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path

import pandas as pd
from pydantic import TypeAdapter

from opswind.config.climate import ExposureSettings
from opswind.errors import InputError
from opswind.products.exposure.change_detection import (
    BASELINE,
    QUIET,
    WINDOW,
    find_shifts,
    window_end,
)
from opswind.products.exposure.fit import fit_exposure
from opswind.products.exposure.roughness import usable
from opswind.products.exposure.table import (
    ranked_exposure,
    read_table,
    write_table,
)
from opswind.products.stations.metadata import load_stations
from opswind.publish.events.base import event
from opswind.publish.events.system import ExposureShiftData, SectorShift
from opswind.readers.stations.records import combine
from opswind.readers.tables import file_version
from opswind.store.archive import Archive
from opswind.store.jobs.ledger import Job, submit
from opswind.store.keys import key
from opswind.store.latest_observations import LATEST, OBSERVATION
from opswind.store.store import Store
from opswind.store.transaction import Reader, Transaction

_TASK = "refit_exposure"
_REQUESTS = key("exposure", "requests")
_REPORTED = key("exposure", "reported")
_COUNT, _TIME = TypeAdapter(int), TypeAdapter(datetime)
_YEAR = timedelta(days=365)
_YEARS_READ = (BASELINE + WINDOW) // _YEAR + 1
_ROWS_A_FIT = 50_000  # Short records are fitted together, since each fit has a fixed cost.
_current: dict[object, pd.DataFrame] = {}
log = logging.getLogger(__name__)


def current_exposure(store: Store) -> pd.DataFrame:
    """The table in force; it is built again only when one of its files has changed.

    A table that cannot be read is passed over, because warnings must not wait for its repair.
    """
    settings, own = store.settings, store.folders.exposure_table
    given = settings.exposure.table
    version = (own, file_version(own), given, file_version(given), repr(settings.stations))
    if version not in _current:
        if given and _readable(given) is None:
            settings = settings.model_copy(update={"exposure": ExposureSettings()})
        fitted = _readable(own) if own.exists() else None
        _current.clear()
        _current[version] = ranked_exposure(fitted, settings, load_stations(settings.stations))
    return _current[version]


def submit_refit(transaction: Transaction) -> None:
    """Ask for a refit now. The count tells one that is under way that it may have missed data."""
    transaction.write("HINCRBY", _REQUESTS, "asked", 1)
    submit(transaction, _job(_TASK))


def refit_exposure(store: Store, job: Job) -> None:
    if given := store.settings.exposure.table:
        read_table(given)  # Its mistakes become this job's failure event.
    asked = _requests(store.read, "asked")
    if asked == _requests(store.read, "served") and _is_fresh(store):
        store.finish(job, partial(_follow_up, served=asked))
        return
    archive, latest = Archive(store.folders.archive), store.read.all(LATEST, OBSERVATION)
    tables, shifts, batch = [], {}, list[pd.DataFrame]()
    for station in archive.stations():
        newest = latest[station].time if station in latest else None
        records = _recent_records(archive, station, newest)
        if records.empty:
            continue
        batch.append(records)
        if sum(map(len, batch)) > _ROWS_A_FIT:
            tables.append(fit_exposure(combine(batch)))
            batch.clear()
        end = window_end(newest or records["time"].max())
        # On the wall clock old data is stored, and raises nothing.
        if store.now(end) - end <= WINDOW and records["time"].min() <= end - WINDOW:
            shifts[station] = (
                end,
                find_shifts(records, end, store.settings.exposure.shift_threshold),
            )
    if batch:
        tables.append(fit_exposure(combine(batch)))
    if tables:
        store.check_job()
        write_table(pd.concat(tables), store.folders.exposure_table)

    def change(transaction: Transaction) -> None:
        for station, (end, found) in shifts.items():
            _report(store, transaction, station, end, found)
        transaction.put(_REQUESTS, {"served": asked}, _COUNT)
        _follow_up(transaction, asked)

    store.finish(job, change)


def _readable(path: Path) -> pd.DataFrame | None:
    try:
        return read_table(path)
    except InputError as error:
        log.error("%s; going on without this table", error)
        return None


def _job(id: str) -> Job:
    return Job(id=id, task=_TASK, queue="forecasts", lane=_TASK)


def _requests(reader: Reader, which: str) -> int:
    return reader.get(_REQUESTS, which, _COUNT) or 0


def _follow_up(transaction: Transaction, served: int) -> None:
    if (asked := _requests(transaction, "asked")) != served:
        submit(transaction, _job(f"{_TASK}:{asked}"))


def _is_fresh(store: Store) -> bool:
    path, hours = store.folders.exposure_table, store.settings.exposure.refit_hours
    return path.exists() and time.time() - path.stat().st_mtime < hours * 3600


def _recent_records(archive: Archive, station: str, newest: datetime | None) -> pd.DataFrame:
    """A year at a time, keeping only what a fit uses, so that no archive is too large."""
    if newest is None:
        return usable(archive.records(station))
    ends = [newest - back * _YEAR for back in reversed(range(_YEARS_READ))]
    first = archive.first_time(station)
    ends = [end for end in ends[:-1] if end >= first] + ends[-1:]
    years = [usable(archive.records(station, end - _YEAR, end)) for end in ends]
    return pd.concat([year for year in years if len(year)] or years, ignore_index=True)


def _report(
    store: Store, transaction: Transaction, station: str, end: datetime, found: pd.DataFrame
) -> None:
    sectors = {}
    for row in found.to_dict("records"):
        field = f"{station}:{row['sector']}"
        reported = transaction.get(_REPORTED, field, _TIME)
        if reported is None or end - reported >= QUIET:
            sectors[field] = SectorShift(**row)
    if not sectors:
        return
    shifted = list(sectors.values())
    data = ExposureShiftData(
        station=station,
        name=load_stations(store.settings.stations)[station].name,
        start=end - WINDOW,
        sectors=shifted,
        data_time=end,
        arrival_time=datetime.now(UTC),
        method=shifted[0].method,
        mode=store.settings.mode,
    )
    transaction.publish(event("exposure.shifted", station, data, end.timestamp(), *sectors))
    transaction.put(_REPORTED, dict.fromkeys(sectors, end), _TIME)
