"""Hand a source's warnings its newest calibration, with the correction while that has skill."""

from datetime import datetime
from functools import partial

from opswind.pipeline.calibration.apply import is_fresh
from opswind.pipeline.warnings.triggers import evaluate_again
from opswind.products.calibration.cycle import CorrectionCycle
from opswind.products.calibration.regression import Regression
from opswind.publish.events.base import event
from opswind.publish.events.system import CorrectionData
from opswind.store import verification
from opswind.store.store import Store
from opswind.store.transaction import Transaction
from opswind.store.verification import CorrectionState, CorrectionStatus, RegressionStatus


def switch_correction(
    store: Store,
    transaction: Transaction,
    source: str,
    cycle: CorrectionCycle,
    regression: Regression | None,
    now: datetime,
    arrival_time: datetime,
) -> None:
    """Store and announce the choice. `evaluate_if_switched` must follow the commit."""
    correction, skill_test, settings = cycle.correction, cycle.skill_test, store.settings.correction
    if not settings.drive_warnings:
        reason = "disabled"
    elif not is_fresh(correction, now, settings):
        reason = "no_data"
    else:
        reason = "better" if skill_test.ahead else "not_better"
    status = CorrectionStatus(
        source=source,
        in_charge=reason == "better",
        reason=reason,
        time=correction.time if correction else None,
        stations=len(correction.anchors) if correction else 0,
        pairs=round(skill_test.pairs, 1),
        raw_rmse=skill_test.raw_rmse and round(skill_test.raw_rmse, 3),
        corrected_rmse=skill_test.corrected_rmse and round(skill_test.corrected_rmse, 3),
        regression=regression and RegressionStatus.of(regression),
    )
    before = verification.load_correction(transaction, source)
    in_use = before.correction if before and before.status.in_charge else None
    changed = in_use != (correction if status.in_charge else None)
    changed |= settings.drive_warnings and regression != (before and before.regression)
    unevaluated = changed or bool(before and before.unevaluated)
    state = CorrectionState(
        status=status, correction=correction, regression=regression, unevaluated=unevaluated
    )
    verification.save_correction(transaction, state)
    if correction and status.in_charge != bool(in_use):
        data = CorrectionData(
            **dict(status),
            data_time=correction.time,
            arrival_time=arrival_time,
            method="corrected",
            mode=store.settings.mode,
        )
        name = "correction.started" if status.in_charge else "correction.stopped"
        transaction.publish(event(name, source, data, correction.time.timestamp(), status.pairs))


def evaluate_if_switched(store: Store, source: str, now: datetime, arrival_time: datetime) -> None:
    """A transaction of its own, because warnings read the correction as it is stored."""

    def change(transaction: Transaction) -> None:
        if (state := verification.load_correction(transaction, source)) and state.unevaluated:
            evaluate_again(store, transaction, source, now, arrival_time)
            verification.save_correction(
                transaction, state.model_copy(update={"unevaluated": False})
            )

    store.transact(change)


def lapse_corrections(store: Store, now: datetime, arrival_time: datetime) -> None:
    """Drop the correction where the observations have stopped."""

    def lapse(transaction: Transaction, source: str) -> None:
        cycle = verification.load_cycle(transaction, source)
        regression = verification.load_regression(transaction, source)
        switch_correction(store, transaction, source, cycle, regression, now, arrival_time)

    for source, state in lapsing_sources(store, now).items():
        if state.status.in_charge:
            store.transact(partial(lapse, source=source))
        evaluate_if_switched(store, source, now, arrival_time)


def lapsing_sources(store: Store, now: datetime) -> dict[str, CorrectionState]:
    """Those whose warnings may still rest on a correction that is no longer to be used."""
    settings, sources = store.settings.correction, verification.sources(store.read)
    return {
        source: state
        for source in sources
        if (state := verification.load_correction(store.read, source))
        and (state.status.in_charge or state.unevaluated)
        and not (settings.drive_warnings and is_fresh(state.correction, now, settings))
    }
