"""What happens because time passes rather than because a file arrives."""

import time
from datetime import UTC, datetime

from opswind.alerts.expected import expire
from opswind.alerts.stations import find_silent, station_rules
from opswind.pipeline.forecasts import submit_close
from opswind.pipeline.reconfigured import follow_configuration
from opswind.publish.events import warning_event
from opswind.store.jobs import Job
from opswind.store.runs import RUN, RUNS
from opswind.store.store import Store
from opswind.store.transaction import Transaction
from opswind.store.warnings import due, load_tracks, save_messages, save_tracks, standing

# A storm's warnings end on the same hour. In portions, they keep no station file waiting.
_MOST_EXPIRIES = 1000


def tick(store: Store, job: Job) -> None:
    store.transact(_close_overdue_runs)
    store.transact(lambda transaction: _age_station_warnings(store, transaction))
    follow_configuration(store)
    store.finish(job, lambda transaction: _expire_forecast_warnings(store, transaction))


def canary(store: Store, job: Job) -> None:
    """Completing is all it does: that is what readiness is judged by."""
    store.finish(job)


def _close_overdue_runs(transaction: Transaction) -> None:
    for id, state in transaction.all(RUNS, RUN).items():
        if state.close_at is not None and state.close_at <= time.time():
            submit_close(transaction, state)
            transaction.put(RUNS, {id: state}, RUN)


def _expire_forecast_warnings(store: Store, transaction: Transaction) -> None:
    now = store.now()
    for scope, subjects in due(transaction, now, _MOST_EXPIRIES).items():
        before = standing(transaction, scope, subjects)
        messages = [message for own in before.values() for message in expire(own, now)]
        save_messages(transaction, scope, before, messages)
        for warning in messages:
            transaction.publish(warning_event(warning, now, datetime.now(UTC), store.settings.mode))


def _age_station_warnings(store: Store, transaction: Transaction) -> None:
    settings, now = store.settings, store.now()
    before = load_tracks(transaction)
    rules = {rule.name for rule in station_rules(settings.warnings)}
    tracks = {pair: track for pair, track in before.items() if pair[1] in rules}
    orphans = (track.warning for pair, track in before.items() if pair not in tracks)
    messages = [warning.ended("rule_removed", end=now) for warning in orphans if warning]
    if settings.clock == "wall":  # On the data clock, only records make time pass.
        messages += [warning for warning, _ in find_silent(tracks, now, settings.warnings)]
    save_tracks(transaction, before, tracks)
    for warning in messages:
        transaction.publish(warning_event(warning, now, datetime.now(UTC), settings.mode))
