"""Notice what has fallen silent: runs, stations, sensors, workers and sinks.

The scheduler does this itself, because a job could not tell that the workers have stopped.
"""

import time
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from functools import partial
from typing import Literal, NamedTuple, get_args

from opswind.alerts.places import places_of
from opswind.alerts.sites.sensor import Watch
from opswind.pipeline.periodic.faults import announce
from opswind.store.connection import QUEUES
from opswind.store.faults import ANNOUNCED, FAULT, LASTING_SECONDS, Fault, Silent
from opswind.store.latest_observations import LATEST, OBSERVATION
from opswind.store.runs import late_after, latest_products
from opswind.store.sensors import load_sensors
from opswind.store.sinks import STUCK_SECONDS, lags, newest_dead_letter
from opswind.store.store import Store
from opswind.units import DAY_SECONDS

_RETIRED = timedelta(days=7)
"""A source or a station that is silent for so long, while others are not, is taken as closed."""
_FIRST_SAMPLE_SECONDS = 900  # A logger may send its first record after ten minutes.
_BUSY_SECONDS = 120  # Workers that complete nothing may be in long jobs.


class Check(NamedTuple):
    fault: Fault
    """What it would be, if it failed."""
    state: Literal["well", "failing", "unclear"]
    """Of one that is `unclear`, whatever was announced stays."""
    patience: float = LASTING_SECONDS


class SilenceWatch:
    def __init__(self, store: Store) -> None:
        self._store, self._noticed = store, dict[str, float]()

    def look(self, now: float) -> None:
        """`now` is in seconds since 1970."""
        store = self._store
        checks = {check.fault.key: check for check in _checks(store)}
        failing = (key for key, check in checks.items() if check.state == "failing")
        self._noticed = {key: self._noticed.get(key, now) for key in failing}
        parts = get_args(Silent)
        announced = {k: f for k, f in store.read.all(ANNOUNCED, FAULT).items() if f.part in parts}
        well = {key for key, check in checks.items() if check.state == "well"}
        lasting = {key: own for key, own in announced.items() if key in checks.keys() - well}
        for key, noticed in self._noticed.items():
            if now - noticed >= checks[key].patience:
                lasting.setdefault(key, checks[key].fault.model_copy(update={"noticed": noticed}))
        if lasting.keys() != announced.keys():
            store.transact(partial(announce, store, parts=parts, lasting=lasting, well=well))


def _checks(store: Store) -> Iterator[Check]:
    yield from _workers(store)
    yield from _sinks(store)
    if store.clock.is_live:  # In a replay, no time passes between files.
        for feed in (_runs, _stations, _sensors):
            yield from feed(store, store.now())


def _runs(store: Store, now: datetime) -> Iterator[Check]:
    newest = {own.source: own.reference_time for own in latest_products(store.read).values()}
    for source, run in newest.items():
        if max(newest.values()) - run < _RETIRED:
            cause, settings = f"the newest run is of {_minute(run)}", store.settings.forecast
            fault = Fault(part="forecast", subject=source, since=run.timestamp(), cause=cause)
            yield Check(fault, _state(now - run > late_after(store.read, source, settings)))


def _stations(store: Store, now: datetime) -> Iterator[Check]:
    sensors = places_of(store.settings).sensors
    records = [r for r in store.read.all(LATEST, OBSERVATION).values() if r.station not in sensors]
    if not records:
        return
    newest, limit = max(r.time for r in records), store.settings.warnings.max_age_minutes * 60
    none_heard = (now - newest).total_seconds() > limit
    cause = f"no station has reported since {_minute(newest)}"
    yield Check(Fault(part="stations", since=newest.timestamp(), cause=cause), _state(none_heard))
    for own in (own for own in records if newest - own.time < _RETIRED):
        fault = Fault(
            part="station",
            subject=own.station,
            name=own.name,
            since=own.time.timestamp(),
            cause=f"no record since {_minute(own.time)}",
        )
        silent = (now - own.time).total_seconds() > limit
        yield Check(fault, "unclear" if silent and none_heard else _state(silent))


def _sensors(store: Store, now: datetime) -> Iterator[Check]:
    sensors = places_of(store.settings).sensors
    for station, state in load_sensors(store.read, sensors).items():
        for site in sensors[station]:
            watch = state.watches.get(site.id, Watch())
            since = watch.heard or now.timestamp()
            cause = f"no usable reading since {_minute(datetime.fromtimestamp(since, UTC))}"
            fault = Fault(part="sensor", subject=site.id, name=site.name, since=since, cause=cause)
            first = site.max_age_seconds or _FIRST_SAMPLE_SECONDS
            yield Check(
                fault, _state(watch.is_silent(now)), LASTING_SECONDS if watch.heard else first
            )


def _workers(store: Store) -> Iterator[Check]:
    stalled = store.stalled_queues()
    for queue in QUEUES:
        since = time.time() - _BUSY_SECONDS - store.settings.workers.ready_seconds
        fault = Fault(part="workers", subject=queue, since=since, cause="no job is completed")
        yield Check(fault, _state(queue in stalled), _BUSY_SECONDS)


def _sinks(store: Store) -> Iterator[Check]:
    for sink, streams in lags(store).items():
        lag = max(streams.values())
        fault = Fault(part="sink", subject=sink, since=time.time() - lag, cause="it is stuck")
        # One that is working off its backlog is not well yet.
        behind = LASTING_SECONDS < lag <= STUCK_SECONDS
        yield Check(fault, "unclear" if behind else _state(lag > STUCK_SECONDS))
        letter = newest_dead_letter(store, sink)
        since, cause = (letter.time.timestamp(), letter.reason) if letter else (time.time(), "")
        # One that is left in the list must not hide the next for ever.
        if time.time() - since < DAY_SECONDS:
            fault = Fault(part="dead_letters", subject=sink, since=since, cause=cause)
            yield Check(fault, _state(letter is not None), patience=0)


def _state(failing: bool) -> Literal["well", "failing"]:
    return "failing" if failing else "well"


def _minute(time: datetime) -> str:
    return f"{time:%Y-%m-%d %H:%M} UTC"
