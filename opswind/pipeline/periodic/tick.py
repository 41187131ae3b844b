"""What happens because time passes rather than because a file arrives."""

from datetime import datetime
from functools import partial

from opswind.alerts.forecast.lifecycle import expire
from opswind.alerts.stations.evaluate import find_silent, follow_rules
from opswind.pipeline.periodic.faults import announce_faults
from opswind.pipeline.periodic.renewal import submit_renewal
from opswind.pipeline.runs.timeouts import close_overdue_runs
from opswind.pipeline.sensors.records import submit_archiving
from opswind.pipeline.sensors.samples import age_sensor_warnings
from opswind.pipeline.warnings.commit import Publisher
from opswind.pipeline.warnings.config_change import apply_configuration
from opswind.products.stations.metadata import load_stations
from opswind.store.jobs.ledger import Job
from opswind.store.store import Store
from opswind.store.transaction import Transaction
from opswind.store.warnings import active_by_subject, due, load_tracks, save_tracks

# A storm's warnings end on the same hour. In portions, they keep no station file waiting.
_MOST_EXPIRIES = 1000


def tick(store: Store, job: Job) -> None:
    store.transact(partial(close_overdue_runs, store))
    store.transact(partial(_age_station_warnings, store))
    age_sensor_warnings(store, store.now() if store.clock.is_live else None)
    apply_configuration(store)
    if store.clock.is_live:  # On the data clock, files make time pass.
        store.transact(partial(expire_forecast_warnings, store, store.now()))

    def change(transaction: Transaction) -> None:
        announce_faults(store, transaction)
        submit_archiving(store, transaction)
        submit_renewal(store, transaction)

    store.finish(job, change)


def canary(store: Store, job: Job) -> None:
    """Completing is all it does: readiness is that tasks complete."""
    store.finish(job)


def expire_forecast_warnings(store: Store, now: datetime, transaction: Transaction) -> bool:
    """One portion. False if nothing was due."""
    found = due(transaction, now, _MOST_EXPIRIES)
    for scope, subjects in found.items():
        before = active_by_subject(transaction, scope, subjects)
        messages = [message for own in before.values() for message in expire(own, now)]
        Publisher(store, transaction, now).commit(scope, before, messages)
    return bool(found)


def _age_station_warnings(store: Store, transaction: Transaction) -> None:
    settings, now = store.settings, store.now()
    before = load_tracks(transaction)
    tracks = dict(before)
    messages = list(follow_rules(tracks, now, load_stations(settings.stations), settings.warnings))
    if store.clock.is_live:  # On the data clock, only records make time pass.
        messages += [warning for warning, _ in find_silent(tracks, now, settings.warnings)]
    save_tracks(transaction, before, tracks)
    Publisher(store, transaction, now).publish(messages)
