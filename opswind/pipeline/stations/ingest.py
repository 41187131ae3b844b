"""From a station file to the archive, observation events and station warnings."""

import logging
from collections.abc import Iterator
from datetime import timedelta

import pandas as pd

from opswind.alerts.stations.evaluate import evaluate_records, is_valid, position, record_levels
from opswind.identity import content_id
from opswind.pipeline.arrivals import arrival_of, input_file, settle
from opswind.pipeline.follow_ups import AFTER_STATIONS
from opswind.pipeline.periodic.data_clock import note_records, put_off_if_late
from opswind.pipeline.stations.exposure import current_exposure, submit_refit
from opswind.pipeline.stations.quality_control import archive_with_flags
from opswind.pipeline.warnings.commit import Publisher
from opswind.pipeline.warnings.return_periods import current_levels
from opswind.products.extremes.return_periods import ReturnLevels
from opswind.products.stations.metadata import StationList, load_stations
from opswind.products.stations.wind import DECIMALS, at_sensor, station_wind
from opswind.publish.events.base import ObservationData, event
from opswind.readers.stations.formats import read_stations
from opswind.readers.stations.records import MEASURED, fingerprint
from opswind.store.archive import Archive
from opswind.store.arrivals import Arrival, remember, seen_before
from opswind.store.clock import TOLERANCE
from opswind.store.jobs.ledger import Job, submit
from opswind.store.latest_observations import LATEST, OBSERVATION, Observation
from opswind.store.store import Store
from opswind.store.transaction import Transaction
from opswind.store.warnings import load_tracks, save_tracks

_WORTH_A_REFIT = timedelta(hours=2)
log = logging.getLogger(__name__)


def read_station_file(store: Store, job: Job) -> None:
    arrival, settings = arrival_of(store, job), store.settings
    path, name = input_file(arrival)
    stations = load_stations(settings.stations)
    given = at_sensor(read_stations([path], settings, name=name), stations)
    if put_off_if_late(store, job, given["time"].min()):
        return
    records = archive_with_flags(Archive(store.folders.archive), given, stations)
    # With their revisions, so that a file which undoes a correction is no duplicate.
    content = fingerprint(records[["station", "time", "interval", *MEASURED, "revision"]])
    if seen_before(store.read, content):
        store.finish(job, lambda change: settle(change, arrival, "observation", "duplicate"))
        return
    wind = station_wind(records, stations, current_exposure(store))
    wind["level"] = record_levels(wind, stations, settings.warnings)
    newest = wind.sort_values(["time", "station"]).tail(settings.retention.stream_length)
    observations = list(_observations(newest, stations, current_levels(settings)))
    start, end = (time.to_pydatetime() for time in (wind["time"].min(), wind["time"].max()))

    def change(transaction: Transaction) -> None:
        _warn(store, transaction, wind, stations, arrival)
        _publish(store, transaction, observations, arrival)
        refit_is_due = note_records(store, transaction, end)
        remember(transaction, content, arrival)
        settle(transaction, arrival, "observation", "processed")
        if refit_is_due or end - start >= _WORTH_A_REFIT:
            submit_refit(transaction)
        span = {"arrival": arrival.id, "start": start.isoformat(), "end": end.isoformat()}
        for task in AFTER_STATIONS:
            id = f"{task}:{arrival.id}"
            follower = Job(
                id=id, task=task, queue="forecasts", lane=task, stage=arrival.id, arguments=span
            )
            submit(transaction, follower)

    store.finish(job, change)
    log.info("read %s: %d records", name, len(wind))


def _warn(
    store: Store,
    transaction: Transaction,
    wind: pd.DataFrame,
    stations: StationList,
    arrival: Arrival,
) -> None:
    settings = store.settings
    first, last = store.clock.recent(timedelta(minutes=settings.warnings.max_age_minutes))
    if ahead := int((wind["time"] > last).sum()):
        log.warning("%d records lie in the future and cannot warn: check their time zone", ahead)
    wind = wind[wind["time"].between(first, last)]
    before = load_tracks(transaction)
    tracks, levels = dict(before), current_levels(settings)
    for warning, data_time in evaluate_records(tracks, wind, stations, settings.warnings, levels):
        Publisher(store, transaction, data_time, arrival.time).publish([warning])
    save_tracks(transaction, before, tracks)


def _publish(
    store: Store, transaction: Transaction, observations: list[Observation], arrival: Arrival
) -> None:
    latest, changed = transaction.all(LATEST, OBSERVATION), {}
    for record in observations:
        data = ObservationData(
            **dict(record),
            data_time=record.time,
            arrival_time=arrival.time,
            method="measured",
            mode=store.settings.mode,
        )
        measured = record.wind_speed, record.wind_from_direction, record.gust
        identity = content_id(record.time.timestamp(), record.interval, record.revision, *measured)
        transaction.publish(event("observation.recorded", record.station, data, identity))
        known = latest.get(record.station)
        plausible = record.time <= store.now(record.time) + TOLERANCE
        if plausible and (known is None or known.time <= record.time):
            changed[record.station] = record
    transaction.put(LATEST, changed, OBSERVATION)


def _observations(
    wind: pd.DataFrame, stations: StationList, levels: ReturnLevels
) -> Iterator[Observation]:
    decimals = DECIMALS | {"sensor_height": 2}
    rounded = wind.astype(dict.fromkeys(decimals, float)).round(decimals)
    for record, valid in zip(
        rounded.itertuples(index=False), is_valid(wind["quality"]), strict=True
    ):
        station = stations[record.station]
        values = {
            name: value if value == value else None for name, value in record._asdict().items()
        }
        values["latitude"], values["longitude"] = position(station, record)
        values["rarity"] = levels.rarity(station.id, record.gust_10m) if valid else None
        yield Observation(**values | {"name": station.name, "time": record.time.to_pydatetime()})
