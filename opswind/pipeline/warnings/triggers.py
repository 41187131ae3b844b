"""Turning a run into warnings: early from its first bad steps, and in full when it is closed."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from opswind.alerts.areas.evaluate import AreaEvaluation
from opswind.alerts.forecast.lifecycle import raise_early
from opswind.config.warnings import Rule
from opswind.pipeline.warnings.commit import Evaluation
from opswind.pipeline.warnings.evaluate import evaluate_run
from opswind.pipeline.warnings.lagged_ensemble import open_ensemble
from opswind.pipeline.warnings.return_periods import area_rarity
from opswind.products.gusts.completeness import is_usable
from opswind.products.netcdf.reader import Product
from opswind.store.arrivals import Arrival
from opswind.store.places import OUTLOOKS
from opswind.store.runs import RESULT, RUN, RUNS, RunState, results_key, run_id
from opswind.store.store import Store
from opswind.store.transaction import Transaction
from opswind.store.warnings import Scope, active_by_subject, claim_newest, newest_evaluated_runs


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
    if _is_newest(store, transaction, state):
        evaluate_run(_on_arrival(store, transaction, state), product)


def evaluate_again(
    store: Store, transaction: Transaction, source: str, data_time: datetime, arrival_time: datetime
) -> None:
    """Evaluate a source's newest closed run again, unless a newer one is being read."""
    if (leader := newest_evaluated_runs(transaction).get(source)) is None:
        return
    # Every step of any run may change the runs, so watch what closing one changes instead.
    transaction.raw(OUTLOOKS)
    runs = store.read.all(RUNS, RUN)
    state = runs.get(run_id(source, leader))
    newer = (run for run in runs.values() if run.source == source and run.reference_time >= leader)
    if state and state.written and all(run.closed for run in newer):
        with Product(store.folders.product(source, leader)) as product:
            evaluate_run(
                Evaluation(store, transaction, max(data_time, leader), arrival_time, run=state),
                product,
            )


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
        if path.exists() and _is_newest(store, transaction, state):
            evaluation, scope = _on_arrival(store, transaction, state), Scope("area", state.source)
            before = active_by_subject(transaction, scope)
            active = [w for w in before.get(state.source, ()) if w.rule == rule.name]
            with Product(path) as step, open_ensemble(store, transaction, step) as ensemble:
                areas = AreaEvaluation(ensemble, rule, store.settings.warnings)
                interval = areas.intervals(now=evaluation.now)[-1]
                draft = area_rarity(store.settings, ensemble).added_to(areas.draft)
                evaluation.commit(
                    scope, before, raise_early(active, interval, draft, evaluation.now)
                )

    store.transact(change)


def _is_newest(store: Store, transaction: Transaction, state: RunState) -> bool:
    # A run dated in the future would silence every real one until then.
    plausible = state.reference_time <= store.now(state.reference_time) + timedelta(hours=1)
    return plausible and claim_newest(transaction, state.source, state.reference_time)


def _on_arrival(store: Store, transaction: Transaction, state: RunState) -> Evaluation:
    arrived = Arrival(state.arrivals[-1], store.folders).time
    return Evaluation(store, transaction, state.reference_time, arrived, run=state)
