"""What a restart or a reload with other rules, regions or sites means for the forecast warnings."""

from opswind.alerts.places import Places, places_of
from opswind.alerts.warning import WindWarning
from opswind.identity import content_id
from opswind.pipeline.warnings.commit import Publisher
from opswind.store.clock import NEVER
from opswind.store.data_dir import FORMAT_VERSION
from opswind.store.jobs.ledger import Job, submit
from opswind.store.outlooks import CONFIGURED, OUTLOOKS, set_due
from opswind.store.store import Store
from opswind.store.transaction import Transaction
from opswind.store.warnings import active_by_subject, scopes


def apply_configuration(store: Store) -> None:
    """End what is no longer configured, and evaluate what is new without waiting for a run."""
    places, settings = places_of(store.settings), store.settings.warnings
    rules = settings.model_dump_json(exclude={"winter_months"})
    # With the format, so that an upgrade evaluates each source again.
    digest = content_id(places.digest, rules, sorted(settings.winter_months), FORMAT_VERSION)
    if store.redis.get(CONFIGURED) == digest:
        return

    def change(transaction: Transaction) -> None:
        _end_orphans(store, places, transaction)
        for source in transaction.raw(OUTLOOKS).hkeys(OUTLOOKS):
            set_due(transaction, source, NEVER)
        transaction.write("SET", CONFIGURED, digest)
        task = "write_history"  # At once, for it notes when a limit changed.
        submit(transaction, Job(id=task, task=task, queue="forecasts", lane=task))

    store.transact(change)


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
