"""Records as observation events, and as each station's newest."""

from collections.abc import Iterator
from datetime import datetime

import pandas as pd

from opswind.alerts.stations.evaluate import is_valid, position
from opswind.identity import content_id
from opswind.products.extremes.return_periods import ReturnLevels
from opswind.products.stations.metadata import StationList
from opswind.products.stations.wind import DECIMALS
from opswind.publish.events.base import ObservationData, event
from opswind.store.latest_observations import LATEST, OBSERVATION, Observation
from opswind.store.store import Store
from opswind.store.transaction import Transaction


def publish_observations(
    store: Store,
    transaction: Transaction,
    observations: list[Observation],
    arrived: datetime,
) -> None:
    latest, changed, horizon = transaction.all(LATEST, OBSERVATION), {}, store.clock.horizon()
    for record in observations:
        data = ObservationData(
            **dict(record),
            data_time=record.time,
            arrival_time=arrived,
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


def observations_of(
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
