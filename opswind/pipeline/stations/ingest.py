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
from opswind.store.arrivals import Arrival, first_seen, remember
from opswind.store.jobs.ledger import Job
from opswind.store.store import Store
from opswind.store.transaction import Transaction
from opswind.store.warnings import load_tracks, save_tracks

log = logging.getLogger(__name__)


def read_station_file(store: Store, job: Job) -> None:
    arrival, stations = arrival_of(store, job), load_stations(store.settings.stations)
    name, given = input_file(arrival)[1], read_records(store, arrival, stations)
    if put_off_if_late(store, job, given["time"].min()):
        return
    verdicts = list[bool]()

    def announce_once(records: pd.DataFrame) -> None:  # A commit that fails brings them again.
        if not verdicts:
            verdicts.append(_announce(store, arrival, records, stations))

    archived = flag_records(store, job, given, stations, announce_once)
    times, (is_news,) = given["time"][given["time"] <= store.clock.horizon()], verdicts

    def change(transaction: Transaction) -> None:
        settle(transaction, arrival, "observation", "processed" if is_news else "duplicate")
        if not archived:
            archive_later(transaction, arrival)
        if is_news and len(times) and note_records(store, transaction, times.max().to_pydatetime()):
            submit_refit(transaction)
        if is_news and archived:
            after_archiving(store, transaction, arrival, given)

    store.finish(job, change)
    if not store.clock.is_live and len(times):  # On the data clock, only records make time pass.
        age_sensor_warnings(store, times.max().to_pydatetime())
    log.info("read %s: %d records", name, len(given))


def _announce(store: Store, arrival: Arrival, records: pd.DataFrame, stations: StationList) -> bool:
    """Publish the warnings and the observations. False if another file has brought the same."""
    settings, horizon = store.settings, store.clock.horizon()
    # With their revisions, so that a file which undoes a correction is no duplicate.
    content = fingerprint(records[["station", "time", "interval", *MEASURED, "revision"]])
    if ahead := int((records["time"] > horizon).sum()):
        log.warning("%d records lie in the future and cannot warn: check their time zone", ahead)
        content = content_id(content, ahead)  # When their time has come, they are news.
    if first := first_seen(store.read, content):
        return first == arrival.id  # In a try that was killed.
    if corrected := int((records["revision"] > 0).sum()):
        name = input_file(arrival)[1]
        log.warning("%s: %d records replace others of their station and time", name, corrected)
    places = places_of(settings)
    wind = unreduced(station_wind(records, stations, current_exposure(store)), places)
    wind["level"] = record_levels(wind, stations, settings.warnings)
    newest = wind.sort_values(["time", "station"]).tail(settings.retention.stream_length)
    observations = list(observations_of(newest, stations, current_levels(settings)))
    past = wind[wind["time"] <= horizon]

    def change(transaction: Transaction) -> None:
        if first_seen(transaction, content):  # By a try on another machine.
            return
        _warn(store, transaction, past[~past["station"].isin(places.sensors)], stations, arrival)
        warn_from_records(store, transaction, past, arrival.time)
        publish_observations(store, transaction, observations, arrival.time)
        remember(transaction, content, arrival)

    store.transact(change, sync=False)  # Finishing the job syncs.
    return True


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
