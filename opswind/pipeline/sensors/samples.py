"""Taking in samples. This is no job: it is one short commit, made by whoever receives them."""

import logging
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, datetime, timedelta
from functools import partial

from opswind.alerts.places import SiteRow, places_of
from opswind.alerts.sites.sensor import Watch
from opswind.alerts.warning import WindWarning
from opswind.pipeline.warnings.commit import Publisher
from opswind.products.sensors.records import period_end
from opswind.products.sensors.running import MEAN_SECONDS, fault_of
from opswind.readers.stations.samples import Sample
from opswind.store.sensors import Period, SensorState, keep_samples, load_sensors, save_sensors
from opswind.store.store import Store
from opswind.store.transaction import Transaction

_QUIET_SECONDS = 60
log = logging.getLogger(__name__)


def take_samples(
    store: Store,
    samples: Sequence[Sample],
    arrived: datetime,
    refused: Iterable[tuple[str, str]] = (),
) -> list[str | None]:
    """Commit those that can be, and give for each of the others why not. A repeat is harmless.

    It does not wait for the disk, or the next samples would wait too.

    Args:
        refused: The station and the reason of what could not even be read as a sample.
    """
    store.refresh()
    sensors, horizon = places_of(store.settings).sensors, store.clock.horizon().timestamp()
    faults = [
        fault_of(own, horizon)
        if own.station in sensors
        else "no site has this station as its sensor"
        for own in samples
    ]
    judged = list(zip(samples, faults, strict=True))
    good = [sample for sample, fault in judged if not fault]
    bad = [*refused, *((sample.station, fault) for sample, fault in judged if fault)]

    def change(transaction: Transaction) -> None:
        reasons = {station: reason for station, reason in bad if station in sensors}
        states = load_sensors(transaction, {sample.station for sample in good} | reasons.keys())
        for station, reason in reasons.items():
            if time.time() - (states[station].refusal or (0,))[0] > _QUIET_SECONDS:
                log.warning("refused a sample of %s: %s", station, reason)
                states[station].refusal = time.time(), reason
        kept, ended = defaultdict[Period, list[Sample]](list), set[Period]()
        for sample in observe(store, transaction, states, good, arrived):
            kept[sample.station, period_end(sample.time)].append(sample)
        for station, end in kept:
            newest = states[station].newest
            ended |= {(station, end - (0 if newest and newest.time >= end else MEAN_SECONDS))}
        keep_samples(transaction, kept, ended)
        if good:
            newest_time = datetime.fromtimestamp(max(sample.time for sample in good), UTC)
            store.clock.reach(transaction, "now", newest_time)
        for outcome, found in (("accepted", good), ("refused", bad)):
            if found:
                transaction.count("sensor_samples", len(found), outcome=outcome)

    store.transact(change, sync=False)
    return faults


def observe(
    store: Store,
    transaction: Transaction,
    states: dict[str, SensorState],
    samples: Sequence[Sample],
    arrived: datetime,
) -> list[Sample]:
    """Move the sites' warnings through the samples, and return those with their 3-second gust."""
    sensors = places_of(store.settings).sensors
    max_age = timedelta(minutes=store.settings.warnings.max_age_minutes)
    recent, found = store.clock.recent_since(max_age).timestamp(), []
    now = store.now().timestamp() if store.clock.is_live else None
    for sample in sorted(samples, key=lambda sample: sample.time):
        state = states[sample.station]
        reading = state.wind.add(sample, now)
        found.append(sample._replace(gust=reading.gust) if reading else sample)
        if reading and not reading.behind:
            state.newest = reading
        if reading is None or reading.time < recent:
            continue
        for site in sensors.get(sample.station, ()):
            watch = state.watches.setdefault(site.id, Watch())
            if message := watch.observe(site, reading, state.wind.step, now or sample.time):
                data_time = datetime.fromtimestamp(sample.time, UTC)
                Publisher(store, transaction, data_time, arrived).publish([message])
    save_sensors(transaction, states)
    return found


def age_sensor_warnings(store: Store, now: datetime | None) -> None:
    """Follow the configuration, and notice silence if there is a `now`."""
    places, moment = places_of(store.settings), now or store.now()

    def messages(station: str, state: SensorState) -> list[WindWarning]:
        sites: dict[str, SiteRow] = {site.id: site for site in places.sensors.get(station, ())}
        found = [watch.follow_site(sites.get(id), moment) for id, watch in state.watches.items()]
        found += [watch.notice_silence(now) for watch in state.watches.values() if now]
        return list(filter(None, found))

    # Looked at unwatched first, as a live sensor's key changes too often to hold on to them all.
    for station, state in load_sensors(store.read).items():
        if messages(station, state):
            store.transact(partial(_announce, store, station, messages, moment))


def _announce(
    store: Store,
    station: str,
    messages: Callable[[str, SensorState], list[WindWarning]],
    now: datetime,
    transaction: Transaction,
) -> None:
    states = load_sensors(transaction, [station])
    Publisher(store, transaction, now).publish(messages(station, states[station]))
    save_sensors(transaction, states)
