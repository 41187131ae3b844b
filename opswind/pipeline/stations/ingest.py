"""From a station file to the archive, observation events and station warnings."""

import logging
from collections.abc import Iterator
from datetime import datetime, timedelta

import pandas as pd

from opswind.alerts.stations.evaluate import evaluate_records, is_valid, position, record_levels
from opswind.identity import content_id
from opswind.pipeline.arrivals import arrival_of, input_file, settle
from opswind.pipeline.periodic.data_clock import note_records, put_off_if_late
from opswind.pipeline.stations.archiving import (
    after_archiving,
    archive_later,
    flag_records,
    read_records,
)
from opswind.pipeline.stations.exposure import current_exposure, submit_refit
from opswind.pipeline.warnings.commit import Publisher
from opswind.pipeline.warnings.return_periods import current_levels
from opswind.products.extremes.return_periods import ReturnLevels
from opswind.products.stations.metadata import StationList, load_stations
from opswind.products.stations.wind import DECIMALS, station_wind
from opswind.publish.events.base import ObservationData, event
from opswind.readers.stations.records import MEASURED, fingerprint
from opswind.store.arrivals import Arrival, remember, seen_before
from opswind.store.jobs.ledger import Job
from opswind.store.latest_observations import LATEST, OBSERVATION, Observation
from opswind.store.store import Store
from opswind.store.transaction import Transaction
from opswind.store.warnings import load_tracks, save_tracks

log = logging.getLogger(__name__)


def read_station_file(store: Store, job: Job) -> None:
    arrival, settings = arrival_of(store, job), store.settings
    stations, horizon = load_stations(settings.stations), store.clock.horizon()
    name, given = input_file(arrival)[1], read_records(store, arrival, stations)
    if put_off_if_late(store, job, given["time"].min()):
        return
    records, archived = flag_records(store, job, given, stations)
    # With their revisions, so that a file which undoes a correction is no duplicate.
    content = fingerprint(records[["station", "time", "interval", *MEASURED, "revision"]])
    if ahead := int((records["time"] > horizon).sum()):
        log.warning("%d records lie in the future and cannot warn: check their time zone", ahead)
        content = content_id(content, ahead)  # When their time has come, they are news.
    duplicate = seen_before(store.read, content)
    wind = station_wind(records, stations, current_exposure(store))
    wind["level"] = record_levels(wind, stations, settings.warnings)
    newest = wind.sort_values(["time", "station"]).tail(settings.retention.stream_length)
    observations = list(_observations(newest, stations, current_levels(settings)))
    past = wind[wind["time"] <= horizon]

    def change(transaction: Transaction) -> None:
        settle(transaction, arrival, "observation", "duplicate" if duplicate else "processed")
        if not archived:
            archive_later(transaction, arrival)
        if duplicate:
            return
        _warn(store, transaction, past, stations, arrival)
        _publish(store, transaction, observations, arrival, horizon)
        remember(transaction, content, arrival)
        if len(past) and note_records(store, transaction, past["time"].max().to_pydatetime()):
            submit_refit(transaction)
        if archived:
            after_archiving(transaction, arrival, wind["time"], horizon)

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
    max_age = timedelta(minutes=settings.warnings.max_age_minutes)
    wind = wind[wind["time"] >= store.clock.recent_since(max_age)]
    before = load_tracks(transaction)
    tracks, levels = dict(before), current_levels(settings)
    for warning, data_time in evaluate_records(tracks, wind, stations, settings.warnings, levels):
        Publisher(store, transaction, data_time, arrival.time).publish([warning])
    save_tracks(transaction, before, tracks)


def _publish(
    store: Store,
    transaction: Transaction,
    observations: list[Observation],
    arrival: Arrival,
    horizon: datetime,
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
        if record.time <= horizon and (known is None or known.time <= record.time):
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
