"""Sensors' 10-minute records: those made of samples, and those that come through the inbox."""

from collections.abc import Collection
from datetime import UTC, datetime

import numpy as np
import pandas as pd

from opswind.alerts.places import Places, places_of
from opswind.identity import content_id
from opswind.pipeline.sensors.samples import observe
from opswind.pipeline.stations.exposure import current_exposure
from opswind.pipeline.stations.observations import observations_of, publish_observations
from opswind.pipeline.warnings.return_periods import current_levels
from opswind.products.quality_control.flags import OK
from opswind.products.sensors.records import ten_minute_record
from opswind.products.sensors.running import MEAN_SECONDS, fault_of
from opswind.products.stations.metadata import load_stations
from opswind.products.stations.wind import station_wind
from opswind.readers.stations.records import epoch_seconds, make_records
from opswind.readers.stations.samples import samples_of
from opswind.store.archive import Archive, Edit
from opswind.store.jobs.ledger import Job, submit
from opswind.store.sensors import (
    due_periods,
    load_samples,
    load_sensors,
    mark_archived,
    parse_samples,
)
from opswind.store.store import Store
from opswind.store.transaction import Transaction

_MOST_PERIODS = 500
_AT_TEN_METRES = "wind_speed_10m", "gust_10m", "exposure_factor", "potential_wind", "potential_gust"
_LONGEST_INTERVAL = 3600


def at_own_height(records: pd.DataFrame, places: Places) -> pd.DataFrame:
    """A sensor whose file gives no height is at its site's."""
    if not places.sensors:
        return records
    heights = {station: sites[0].height for station, sites in places.sensors.items()}
    own = records["station"].astype(str).map(heights).astype(np.float32)
    return records.assign(sensor_height=records["sensor_height"].fillna(own))


def unreduced(wind: pd.DataFrame, places: Places) -> pd.DataFrame:
    """A sensor's wind is never brought to 10 m, so no rule for stations applies to it."""
    if not (own := wind["station"].isin(places.sensors)).any():
        return wind
    return wind.assign(**{name: wind[name].mask(own) for name in _AT_TEN_METRES})


def warn_from_records(
    store: Store, transaction: Transaction, records: pd.DataFrame, arrived: datetime
) -> None:
    """What quality control merely doubts still counts, as it may be a squall."""
    sensors, horizon = places_of(store.settings).sensors, store.clock.horizon().timestamp()
    if not sensors:
        return
    own = records[records["station"].isin(sensors) & (records["interval"] <= _LONGEST_INTERVAL)]
    own = own.assign(
        wind_from_direction=own["wind_from_direction"].where(lambda d: d.between(0, 360))
    )
    if samples := [sample for sample in samples_of(own) if not fault_of(sample, horizon)]:
        states = load_sensors(transaction, {sample.station for sample in samples})
        observe(store, transaction, states, samples, arrived)


def submit_archiving(store: Store, transaction: Transaction) -> None:
    if due_periods(store.read, 1):
        task = "archive_samples"
        submit(transaction, Job(id=task, task=task, queue="forecasts", lane=task))


def archive_samples(store: Store, job: Job) -> None:
    """Samples stay in Redis until this has succeeded."""
    if not (periods := due_periods(store.read, _MOST_PERIODS)):
        store.finish(job)
        return
    settings, texts = store.settings, load_samples(store.read, periods)
    states = load_sensors(store.read, {station for station, _ in periods})
    rows = pd.DataFrame(
        ten_minute_record(parse_samples(text), states[station].wind.step)
        | {"station": station, "time": np.datetime64(end, "s"), "interval": MEAN_SECONDS}
        for (station, end), text in zip(periods, texts, strict=True)
    )
    quality, places, stations = (
        rows.pop("quality"),
        places_of(settings),
        load_stations(settings.stations),
    )
    made = at_own_height(make_records(**rows), places).assign(quality=quality)
    with Archive(store.folders.archive).edit() as edit:
        records = _add(edit, made.fillna({"sensor_height": 10}))
    wind = station_wind(records, stations, current_exposure(store))
    wind = unreduced(wind, places).assign(level=None).sort_values(["time", "station"])
    observations = list(observations_of(wind, stations, current_levels(settings)))

    def change(transaction: Transaction) -> None:
        same = zip(periods, texts, load_samples(transaction, periods), strict=True)
        mark_archived(transaction, (period for period, old, new in same if old == new))
        publish_observations(store, transaction, observations, datetime.now(UTC))
        submit_learning(transaction, records, places.sensors)

    store.finish(job, change)


def submit_learning(
    transaction: Transaction, records: pd.DataFrame, sensors: Collection[str], stage: int = 0
) -> None:
    """Enter the job that teaches the forecast these records, which are in the archive."""
    if len(own := records[records["station"].isin(sensors)]):
        times, stations = epoch_seconds(own["time"]), sorted(set(own["station"]))
        arguments = {"start": int(times.min()), "end": int(times.max()), "stations": stations}
        id, task = f"learn_sites:{arguments['end']}:{content_id(arguments)}", "learn_sites"
        job = Job(id=id, task=task, queue="forecasts", lane=task, stage=stage, arguments=arguments)
        submit(transaction, job)


def _add(edit: Edit, made: pd.DataFrame) -> pd.DataFrame:
    """Returns them as stored. A few very late samples do not replace a whole record."""
    keys, times = ["station", "time"], epoch_seconds(made["time"])

    def stored() -> pd.DataFrame:
        found = [
            edit.records(set(made["station"][times == end]), end - 1, end, MEAN_SECONDS)
            for end in sorted(set(times.tolist()))
        ]
        return pd.concat(found, ignore_index=True).astype({"station": str})

    before = made[keys].astype({"station": str}).merge(stored(), "left", on=keys)
    stands = (made["quality"] != OK) & ((before["quality"] == OK) | (before["gust"] > made["gust"]))
    edit.add(made[~stands])
    edit.set_quality(made[~stands])
    return stored().astype({"station": "category"})
