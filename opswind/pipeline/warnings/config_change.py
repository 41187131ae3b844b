"""What a restart with other rules, regions or sites means for the forecast warnings."""

import logging
from datetime import UTC, datetime
from functools import partial

from opswind.alerts.places import Places, places_of
from opswind.alerts.warning import WindWarning
from opswind.errors import InputError
from opswind.identity import content_id
from opswind.pipeline.warnings.commit import Publisher
from opswind.pipeline.warnings.triggers import evaluate_again
from opswind.store.places import CONFIGURED
from opswind.store.runs import RETRACTIONS, run_id
from opswind.store.store import Store
from opswind.store.transaction import Transaction
from opswind.store.warnings import active_by_subject, newest_evaluated_runs, scopes

log = logging.getLogger(__name__)


def apply_configuration(store: Store) -> None:
    """End what is no longer configured, and evaluate what is new without waiting for a run."""
    places, settings = places_of(store.settings), store.settings.warnings
    rules = settings.model_dump_json(exclude={"winter_months"})
    digest = content_id(places.digest, rules, sorted(settings.winter_months))
    if (earlier := store.redis.get(CONFIGURED)) == digest:
        return
    store.transact(partial(_end_orphans, store, places))
    for source in newest_evaluated_runs(store.read) if earlier else ():
        now, arrived = store.now(), datetime.now(UTC)
        try:
            store.transact(
                partial(evaluate_again, store, source=source, data_time=now, arrival_time=arrived)
            )
        except (FileNotFoundError, InputError) as error:
            log.warning("the new configuration waits for the next run of %s: %s", source, error)
    store.redis.set(CONFIGURED, digest)


def _end_orphans(store: Store, places: Places, transaction: Transaction) -> None:
    rules, now = store.settings.warnings.rules, store.now()
    configured = {("site", site.id, site.rule) for site in places.sites}
    configured |= {
        ("region", r.id, rule.name) for rule in rules for r in places.regions_under(rule)
    }
    everywhere = {rule.name for rule in rules if not rule.regions}

    def is_orphan(warning: WindWarning) -> bool:
        if warning.kind == "area":
            return warning.rule not in everywhere
        return (warning.kind, warning.subject, warning.rule) not in configured

    for scope in scopes(transaction):
        before = active_by_subject(transaction, scope)
        ended = [w.ended("rule_removed") for own in before.values() for w in own if is_orphan(w)]
        Publisher(store, transaction, now).commit(scope, before, ended)
        if ended and (leader := newest_evaluated_runs(transaction).get(scope.source)):
            transaction.write("HINCRBY", RETRACTIONS, run_id(scope.source, leader), 1)
