"""When a run is evaluated: early by its worst steps, in full when it closes, and again later."""

import logging
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import partial

from opswind.alerts.areas.evaluate import AreaEvaluation
from opswind.alerts.forecast.lifecycle import raise_early
from opswind.alerts.forecast.timeline import Gaps
from opswind.config.warnings import Rule
from opswind.errors import InputError
from opswind.pipeline.warnings.commit import Publisher
from opswind.pipeline.warnings.evaluate import evaluate_run, warn_where_lacking
from opswind.pipeline.warnings.lagged_ensemble import open_ensemble
from opswind.pipeline.warnings.return_periods import area_rarity
from opswind.products.gusts.completeness import is_usable
from opswind.products.netcdf.reader import Product
from opswind.store.arrivals import Arrival
from opswind.store.outlooks import OUTLOOK, OUTLOOKS, due_sources, set_due
from opswind.store.runs import RESULT, RUN, RUNS, RunState, results_key, run_id, watched_run
from opswind.store.store import Store
from opswind.store.transaction import Transaction
from opswind.store.warnings import Scope, active_by_subject, claim_newest, newest_evaluated_runs

log = logging.getLogger(__name__)


def warn_early(store: Store, id: str) -> None:
    """Evaluate each step that is worse than all before it, once those are computed.

    Going by lead time, not by which worker is first, gives the same events every time.
    """
    state = store.read.get(RUNS, id, RUN)
    if state is None or state.closed:
        return
    for lead, rule in list(_worsening_steps(store, state)):
        if f"{lead}/{rule.name}" not in state.evaluated_early:
            _evaluate_early(store, state, lead, rule)


def evaluate_closed_run(
    store: Store, transaction: Transaction, state: RunState, product: Product
) -> None:
    # A newer run may have warned early, which this one must not undo.
    may_lower = claim_newest(transaction, state.source, state.reference_time)
    publisher = _on_arrival(store, transaction, state)
    stored = None if may_lower else transaction.get(OUTLOOKS, state.source, OUTLOOK)
    if stored and stored.reference_time > state.reference_time:
        warn_where_lacking(publisher, state, product)
    else:
        evaluate_run(publisher, state, product, may_lower=may_lower)


def evaluate_again(
    store: Store,
    transaction: Transaction,
    source: str,
    data_time: datetime,
    arrival_time: datetime | None = None,
) -> None:
    """Evaluate the run behind a source's outlooks at a later time, or with other rules."""
    set_due(transaction, source, None)
    if (outlooks := transaction.get(OUTLOOKS, source, OUTLOOK)) is None:
        return
    run = outlooks.reference_time
    state = watched_run(transaction, store.read, run_id(source, run))
    if state is None or not state.closed:  # Closing it will do this.
        return
    # A newer run may have warned early, which this one must not undo.
    may_lower = newest_evaluated_runs(transaction).get(source) == run
    try:
        product = Product(store.folders.product(source, run))
    except (FileNotFoundError, InputError) as error:
        log.warning("the warnings of %s wait for its next run: %s", source, error)
        return
    with product:
        publisher = Publisher(store, transaction, max(data_time, run), arrival_time)
        evaluate_run(publisher, state, product, may_lower=may_lower, before=outlooks)


def evaluate_due(store: Store, now: datetime) -> None:
    for source in due_sources(store.read, now):
        store.transact(partial(evaluate_again, store, source=source, data_time=now))


def _worsening_steps(store: Store, state: RunState) -> Iterator[tuple[int, Rule]]:
    results = store.read.all(results_key(state.id), RESULT)
    now, worst = store.now(state.reference_time), dict[str, int]()
    for lead, plan in sorted(state.steps.items()):
        if not is_usable(plan.contents) or state.reference_time + timedelta(seconds=lead) <= now:
            continue
        result = results.get(str(lead))
        if result is None or result.signature != plan.signature:
            return
        for rule in store.settings.warnings.rules:
            if not rule.regions and result.ranks.get(rule.name, 0) > worst.get(rule.name, 0):
                worst[rule.name] = result.ranks[rule.name]
                yield lead, rule


def _evaluate_early(store: Store, seen: RunState, lead: int, rule: Rule) -> None:
    def change(transaction: Transaction) -> None:
        state = transaction.get(RUNS, seen.id, RUN)
        if (
            state is None
            or state.closed
            or (done := f"{lead}/{rule.name}") in state.evaluated_early
        ):
            return
        state.evaluated_early.append(done)
        transaction.put(RUNS, {state.id: state}, RUN)
        path = seen.step_file(store.folders, lead)
        if path.exists() and claim_newest(transaction, state.source, state.reference_time):
            publisher, scope = _on_arrival(store, transaction, state), Scope("area", state.source)
            before = active_by_subject(transaction, scope)
            active = [w for w in before.get(state.source, ()) if w.rule == rule.name]
            with Product(path) as step, open_ensemble(store, transaction, step) as ensemble:
                areas = AreaEvaluation(ensemble, rule, store.settings.warnings, Gaps())
                draft = area_rarity(store.settings, ensemble).added_to(areas.draft)
                messages = raise_early(active, areas.outlook(publisher.now), draft)
                publisher.commit(scope, before, messages)

    store.transact(change)


def _on_arrival(store: Store, transaction: Transaction, state: RunState) -> Publisher:
    arrived = Arrival(state.arrivals[-1], store.folders).time
    return Publisher(store, transaction, state.reference_time, arrived)
