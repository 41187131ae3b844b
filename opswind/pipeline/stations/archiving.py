"""Storing records without keeping their warnings waiting.

While the archive is locked or damaged, quality control uses a spare one, and each file gets a job
that stores its records once that can be done.
"""

import logging
from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta
from functools import partial
from pathlib import Path

import pandas as pd

from opswind.alerts.places import places_of
from opswind.pipeline.arrivals import arrival_of, input_file
from opswind.pipeline.follow_ups import AFTER_STATIONS
from opswind.pipeline.runner import report_failure
from opswind.pipeline.sensors.records import at_own_height, submit_learning
from opswind.pipeline.stations.exposure import submit_refit
from opswind.pipeline.stations.quality_control import archive_with_flags
from opswind.products.quality_control.checks import memory
from opswind.products.stations.metadata import StationList, load_stations
from opswind.products.stations.wind import at_sensor
from opswind.readers.stations.formats import read_stations
from opswind.store.archive import Archive
from opswind.store.arrivals import UNARCHIVED, Arrival
from opswind.store.database import ArchiveFault
from opswind.store.jobs.lanes import STATIONS, Job
from opswind.store.jobs.ledger import submit
from opswind.store.store import Store
from opswind.store.transaction import Transaction

_LIVE_PATIENCE = 0.2
_WORTH_A_REFIT = timedelta(hours=2)
_TASK = "archive_records"

log = logging.getLogger(__name__)


def read_records(store: Store, arrival: Arrival, stations: StationList) -> pd.DataFrame:
    path, name = input_file(arrival)
    records = read_stations([path], store.settings, name=name)
    store.check_job()
    return at_sensor(at_own_height(records, places_of(store.settings)), stations)


def flag_records(
    store: Store,
    job: Job,
    given: pd.DataFrame,
    stations: StationList,
    use: Callable[[pd.DataFrame], object],
) -> bool:
    """Hand `use` the records with their flags and revisions. True if the archive has taken them."""
    folders, horizon = store.folders, store.clock.horizon()
    add_to = partial(archive_with_flags, records=given, stations=stations, horizon=horizon, use=use)
    hurried = store.clock.is_live and job.lane == STATIONS
    archive = (
        Archive(folders.archive, patience=_LIVE_PATIENCE) if hurried else Archive(folders.archive)
    )
    # Files that wait go first, as this one may correct them.
    if not store.redis.exists(UNARCHIVED):
        folders.spare_archive.unlink(missing_ok=True)
        try:
            add_to(archive)
            return True
        except ArchiveFault as fault:
            if fault.is_the_disk and not store.clock.is_live:  # A replay must repeat.
                raise
            log.warning("records wait for the archive: %s", fault)
        with suppress(ArchiveFault), Archive(folders.spare_archive).edit() as spare:
            since = min(given["time"].max(), horizon) - timedelta(seconds=memory(600))
            spare.add(archive.records(None, since))
    try:
        add_to(Archive(folders.spare_archive))
    except ArchiveFault:
        add_to(Archive(Path(":memory:")))
    return False


def archive_later(transaction: Transaction, arrival: Arrival) -> None:
    transaction.write("SADD", UNARCHIVED, arrival.id)
    submit(transaction, _job(_TASK, arrival))


def archive_records(store: Store, job: Job) -> None:
    arrival, stations = arrival_of(store, job), load_stations(store.settings.stations)
    archive = Archive(store.folders.archive, patience=_LIVE_PATIENCE)
    records = read_records(store, arrival, stations)
    archive_with_flags(archive, records, stations, store.clock.horizon())

    def change(transaction: Transaction) -> None:
        transaction.write("SREM", UNARCHIVED, arrival.id)
        after_archiving(store, transaction, arrival, records)

    store.finish(job, change)


def stop_archiving(store: Store, job: Job, reason: str) -> None:
    arrival = arrival_of(store, job)
    arrival.quarantine(reason)
    store.redis.srem(UNARCHIVED, arrival.id)
    report_failure(store, job, reason)


def after_archiving(
    store: Store, transaction: Transaction, arrival: Arrival, records: pd.DataFrame
) -> None:
    """Enter the jobs that read these records from the archive."""
    if (past := records[records["time"] <= store.clock.horizon()]).empty:
        return
    submit_learning(transaction, past, places_of(store.settings).sensors, arrival.id)
    start, end = past["time"].min().to_pydatetime(), past["time"].max().to_pydatetime()
    if end - start >= _WORTH_A_REFIT:
        submit_refit(transaction)
    for task in AFTER_STATIONS:
        submit(transaction, _job(task, arrival, start=start.isoformat(), end=end.isoformat()))


def _job(task: str, arrival: Arrival, **arguments: str) -> Job:
    return Job(
        id=f"{task}:{arrival.id}",
        task=task,
        queue="forecasts",
        lane=task,
        stage=arrival.id,
        arguments={"arrival": arrival.id, **arguments},
    )
