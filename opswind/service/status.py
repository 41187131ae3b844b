"""The state of a running service, a row for each thing that an operator would look at."""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Literal, NamedTuple

import redis

from opswind.alerts.thresholds import level_of
from opswind.publish.messages.faults import active_troubles
from opswind.publish.messages.wording import Wording
from opswind.service.supervisor import Supervisor
from opswind.store.connection import QUEUES
from opswind.store.faults import faulty_parts
from opswind.store.latest_observations import LATEST, OBSERVATION
from opswind.store.present import Outlooks, PlaceStatus
from opswind.store.runs import latest_products
from opswind.store.sinks import STUCK_SECONDS, dead_letter_count, lags
from opswind.store.store import Store

Health = Literal["ok", "warning", "critical"]
_CRITICAL = "archive", "disk", "redis", "workers"


class Row(NamedTuple):
    section: str
    name: str
    health: Health
    state: str
    seconds: float | None = None
    """A part's uptime, a feed's age or a sink's lag."""
    detail: str = ""


def status_rows(service: Supervisor, failed_reload: str | None) -> list[Row]:
    rows = [
        Row("part", role, "ok", "running", own[1], f"process {own[0]}")
        if own
        else Row("part", role, "critical", "down")
        for role, own in service.processes.items()
    ]
    if failed_reload:
        rows.append(Row("fault", "reload", "warning", "failed", detail=failed_reload))
    try:
        outlooks, store = Outlooks(service.store), service.store
        faults = list(_faults(store))
        rows += [*_queues(store), *_feeds(store, outlooks, faults), *_sites(outlooks)]
        return [*rows, *_sinks(store), *faults]
    except redis.RedisError as error:
        return [*rows, Row("fault", "redis", "critical", "unusable", detail=type(error).__name__)]


def _queues(store: Store) -> Iterator[Row]:
    stalled, depths = store.stalled_queues(), store.ledger.depths()
    for queue in QUEUES:
        waiting = f"{depths[queue]} jobs"
        if queue in stalled:
            yield Row("queue", queue, "critical", "stalled", detail=waiting)
        else:
            yield Row("queue", queue, "ok", "working", detail=waiting)


def _feeds(store: Store, outlooks: Outlooks, faults: list[Row]) -> Iterator[Row]:
    now, sensors, rows = outlooks.now, outlooks.places.sensors, []
    for source, run in sorted(latest_products(store.read).items()):
        late = any(fault.name == f"forecast/{source}" for fault in faults)
        state: str = "late" if late else run.status
        age, detail = (
            (now - run.reference_time).total_seconds(),
            f"run of {_time(run.reference_time)}",
        )
        rows.append(Row("feed", source, _health(state != "complete"), state, age, detail))
    records = (r for r in store.read.all(LATEST, OBSERVATION).values() if r.station not in sensors)
    if ages := [(now - record.time).total_seconds() for record in records]:
        fresh = sum(age <= 60 * store.settings.warnings.max_age_minutes for age in ages)
        state, detail = "fresh" if fresh else "silent", f"{fresh} of {len(ages)} report"
        rows.append(Row("feed", "stations", _health(not fresh), state, min(ages), detail))
    for station, sites in sensors.items():
        sensor = outlooks.of_site(outlooks.places.site_numbers[sites[0].id]).sensor
        assert sensor
        since = now.timestamp() - sensor.watch.heard if sensor.watch.heard else None
        state = "silent" if sensor.silent else "fresh"
        rows.append(Row("sensor", station, _health(sensor.silent), state, since))
    yield from rows or [Row("feed", "any", "warning", "none", detail="nothing has arrived yet")]


def _sites(outlooks: Outlooks) -> Iterator[Row]:
    def detail(status: PlaceStatus) -> str:
        ahead = status.rank and status.rank > (status.rank_now or 0)
        basis = f"by {status.basis_now}" if status.basis_now else ""
        return ", ".join(filter(None, [basis, f"{level_of(status.rank)} ahead" if ahead else ""]))

    for number, site in enumerate(outlooks.places.sites):
        status = outlooks.of_site(number)
        level = level_of(status.rank_now)
        yield Row("site", site.id, _health(level is None), level or "unknown", None, detail(status))


def _sinks(store: Store) -> Iterator[Row]:
    for sink, streams in lags(store).items():
        lag, dead = max(streams.values()), dead_letter_count(store, sink)
        stuck, detail = lag > STUCK_SECONDS, f"{dead} dead letters" if dead else ""
        state = "stuck" if stuck else "delivering" if lag else "idle"
        yield Row("sink", sink, _health(stuck or dead > 0), state, lag, detail)


def _faults(store: Store) -> Iterator[Row]:
    wording, now, troubles = Wording(store), datetime.now(UTC), list(active_troubles(store))
    for own in troubles:
        # One of KNMI's fifty stations is nearly always silent.
        health: Health = "critical" if own.part in _CRITICAL else _health(own.part != "station")
        seconds = (now - own.since).total_seconds()
        yield Row("fault", own.key, health, "lasting", seconds, wording.trouble(own))
    for part in set(faulty_parts(store)) - {own.part for own in troubles}:
        yield Row("fault", part, "critical", "lasting")


def _health(wrong: bool) -> Health:
    return "warning" if wrong else "ok"


def _time(time: datetime) -> str:
    return f"{time:%Y-%m-%d %H:%M} UTC"
