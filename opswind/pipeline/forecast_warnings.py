"""Turning a run into warnings: early from its first bad steps, and in full when it is closed."""

import time
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta

from opswind.alerts.areas import AreaAssessment
from opswind.alerts.expected import raise_early, reconcile
from opswind.alerts.warning import WindWarning
from opswind.config.warnings import Rule
from opswind.pipeline.corrected import frames_for_warnings
from opswind.products.completeness import is_usable
from opswind.products.reading import Product
from opswind.publish.events import warning_event
from opswind.store.arrivals import Arrival
from opswind.store.runs import RESULT, RUN, RUNS, RunState, results_key
from opswind.store.store import Store
from opswind.store.transaction import Transaction
from opswind.store.warnings import forecast_warnings, save_forecast_warning, take_the_lead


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
        _judge(store, transaction, state, product, store.now(state.reference_time))


def reassess(
    store: Store, transaction: Transaction, source: str, data_time: datetime, arrival_time: datetime
) -> None:
    """Look again at a source's newest closed run, because its correction has changed."""
    runs = [run for run in transaction.all(RUNS, RUN).values() if run.source == source]
    state = max(runs, key=lambda run: run.reference_time, default=None)
    if state and state.closed and state.written and _may_speak(store, transaction, state):
        with Product(store.folders.product(source, state.reference_time)) as product:
            now = store.now(max(data_time, state.reference_time))
            _judge(store, transaction, state, product, now)


def _judge(
    store: Store, transaction: Transaction, state: RunState, product: Product, now: datetime
) -> None:
    settings = store.settings.warnings
    frames = frames_for_warnings(store, transaction, product.frames)
    for rule in settings.rules:
        assessment = AreaAssessment(frames, rule, settings)
        active = _areas(transaction, state, rule)
        messages = reconcile(active, assessment.outlooks(state.unsound), assessment.draft, now)
        _send(store, transaction, state, messages)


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
            if result.ranks.get(rule.name, 0) > worst.get(rule.name, 0):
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
            with Product(path) as step:
                assessment = AreaAssessment(step.frames, rule, store.settings.warnings)
                active, now = _areas(transaction, state, rule), store.now(state.reference_time)
                messages = raise_early(active, assessment.outlooks()[-1], assessment.draft, now)
            _send(store, transaction, state, messages)

    store.transact(change)


def _may_speak(store: Store, transaction: Transaction, state: RunState) -> bool:
    # A run dated in the future would silence every real one until then.
    plausible = state.reference_time <= store.now(state.reference_time) + timedelta(hours=1)
    return plausible and take_the_lead(transaction, state.source, state.reference_time)


def _areas(transaction: Transaction, state: RunState, rule: Rule) -> list[WindWarning]:
    scope = "area", state.source, rule.name
    return [w for w in forecast_warnings(transaction) if (w.kind, w.source, w.rule) == scope]


def _send(
    store: Store, transaction: Transaction, state: RunState, messages: Sequence[WindWarning]
) -> None:
    arrived = Arrival(state.arrivals[-1], store.folders).time
    for warning in messages:
        save_forecast_warning(transaction, warning)
        transaction.publish(
            warning_event(warning, state.reference_time, arrived, store.settings.mode)
        )
        transaction.time(
            "warning_latency_seconds", time.time() - arrived.timestamp(), basis="forecast"
        )
