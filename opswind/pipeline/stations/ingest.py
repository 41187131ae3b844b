"""From a station file to the archive, observation events and station warnings."""

import logging
from datetime import timedelta

import pandas as pd

from opswind.alerts.places import places_of
from opswind.alerts.stations.evaluate import evaluate_records, record_levels
from opswind.identity import content_id
from opswind.pipeline.arrivals import arrival_of, input_file, settle
from opswind.pipeline.periodic.data_clock import note_records, put_off_if_late
from opswind.pipeline.sensors.records import unreduced, warn_from_records
from opswind.pipeline.sensors.samples import age_sensor_warnings
from opswind.pipeline.stations.archiving import (
    after_archiving,
    archive_later,
    flag_records,
    read_records,
)
from opswind.pipeline.stations.exposure import current_exposure, submit_refit
from opswind.pipeline.stations.observations import observations_of, publish_observations
from opswind.pipeline.warnings.commit import Publisher
from opswind.pipeline.warnings.return_periods import current_levels
from opswind.products.stations.metadata import StationList, load_stations
from opswind.products.stations.wind import station_wind
from opswind.readers.stations.records import MEASURED, fingerprint
from opswind.store.arrivals import Arrival, remember, seen_before
from opswind.store.jobs.ledger import Job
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
    if not duplicate and (corrected := int((records["revision"] > 0).sum())):
        log.warning("%s: %d records replace others of their station and time", name, corrected)
    places = places_of(settings)
    wind = unreduced(station_wind(records, stations, current_exposure(store)), places)
    wind["level"] = record_levels(wind, stations, settings.warnings)
    newest = wind.sort_values(["time", "station"]).tail(settings.retention.stream_length)
    observations = list(observations_of(newest, stations, current_levels(settings)))
    past = wind[wind["time"] <= horizon]

    def change(transaction: Transaction) -> None:
        settle(transaction, arrival, "observation", "duplicate" if duplicate else "processed")
        if not archived:
            archive_later(transaction, arrival)
        if duplicate:
            return
        _warn(store, transaction, past[~past["station"].isin(places.sensors)], stations, arrival)
        warn_from_records(store, transaction, past, arrival.time)
        publish_observations(store, transaction, observations, arrival.time)
        remember(transaction, content, arrival)
        if len(past) and note_records(store, transaction, past["time"].max().to_pydatetime()):
            submit_refit(transaction)
        if archived:
            after_archiving(store, transaction, arrival, wind)

    store.finish(job, change)
    if not store.clock.is_live and len(past):  # On the data clock, only records make time pass.
        age_sensor_warnings(store, past["time"].max().to_pydatetime())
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
