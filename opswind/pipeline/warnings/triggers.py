"""Turning a run into warnings: early from its first bad steps, and in full when it is closed."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from opswind.alerts.areas.evaluate import AreaAssessment
from opswind.alerts.forecast.lifecycle import raise_early
from opswind.config.warnings import Rule
from opswind.pipeline.warnings.commit import Verdict
from opswind.pipeline.warnings.evaluate import judge
from opswind.pipeline.warnings.lagged_ensemble import open_scenarios
from opswind.pipeline.warnings.return_periods import area_rarity
from opswind.products.gusts.completeness import is_usable
from opswind.products.netcdf.reader import Product
from opswind.store.arrivals import Arrival
from opswind.store.places import OUTLOOKS
from opswind.store.runs import RESULT, RUN, RUNS, RunState, results_key, run_id
from opswind.store.store import Store
from opswind.store.transaction import Transaction
from opswind.store.warnings import Scope, leading_runs, standing, take_the_lead


def warn_early(store: Store, id: str) -> None:
    """Look at each step that is worse than all before it, once those are computed.

    Going by lead time, not by which worker is first, gives the same events every time.
    """
    state = store.read.get(RUNS, id, RUN)
    if state is None or state.closed:
        return
    for lead, rule in list(_worsening_steps(store, state)):
        if f"{lead}/{rule.name}" not in state.spoken:
            _look_early(store, state, lead, rule)


def warn_from_run(
    store: Store, transaction: Transaction, state: RunState, product: Product
) -> None:
    """Bring the source's warnings in line with a closed run."""
    if _may_speak(store, transaction, state):
        judge(_on_arrival(store, transaction, state), product)


def reassess(
    store: Store, transaction: Transaction, source: str, data_time: datetime, arrival_time: datetime
) -> None:
    """Judge a source's newest closed run again, unless a newer one is about to speak."""
    if (leader := leading_runs(transaction).get(source)) is None:
        return
    # Every step of any run may change the runs, so watch what closing one changes instead.
    transaction.raw(OUTLOOKS)
    runs = store.read.all(RUNS, RUN)
    state = runs.get(run_id(source, leader))
    newer = (run for run in runs.values() if run.source == source and run.reference_time >= leader)
    if state and state.written and all(run.closed for run in newer):
        with Product(store.folders.product(source, leader)) as product:
            judge(Verdict(store, transaction, state, max(data_time, leader), arrival_time), product)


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


def _look_early(store: Store, seen: RunState, lead: int, rule: Rule) -> None:
    def change(transaction: Transaction) -> None:
        state = transaction.get(RUNS, seen.id, RUN)
        if state is None or state.closed or (mark := f"{lead}/{rule.name}") in state.spoken:
            return
        state.spoken.append(mark)
        transaction.put(RUNS, {state.id: state}, RUN)
        path = seen.step_file(store.folders, lead)
        if path.exists() and _may_speak(store, transaction, state):
            verdict, scope = _on_arrival(store, transaction, state), Scope("area", state.source)
            before = standing(transaction, scope)
            active = [w for w in before.get(state.source, ()) if w.rule == rule.name]
            with Product(path) as step, open_scenarios(store, transaction, step) as scenarios:
                assessment = AreaAssessment(scenarios, rule, store.settings.warnings)
                outlook = assessment.outlooks(now=verdict.now)[-1]
                draft = area_rarity(store.settings, scenarios).added_to(assessment.draft)
                verdict.send(scope, before, raise_early(active, outlook, draft, verdict.now))

    store.transact(change)


def _may_speak(store: Store, transaction: Transaction, state: RunState) -> bool:
    # A run dated in the future would silence every real one until then.
    plausible = state.reference_time <= store.now(state.reference_time) + timedelta(hours=1)
    return plausible and take_the_lead(transaction, state.source, state.reference_time)


def _on_arrival(store: Store, transaction: Transaction, state: RunState) -> Verdict:
    arrived = Arrival(state.arrivals[-1], store.folders).time
    return Verdict(store, transaction, state, state.reference_time, arrived)
