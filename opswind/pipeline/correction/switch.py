"""Putting a correction in charge of a source's warnings, and taking it off again."""

from datetime import datetime
from functools import partial

from opswind.pipeline.correction.apply import is_fresh
from opswind.pipeline.warnings.triggers import reassess
from opswind.products.correction.cycle import Corrector
from opswind.publish.events.base import EventData, event
from opswind.store import verification as skill
from opswind.store.store import Store
from opswind.store.transaction import Transaction
from opswind.store.verification import CorrectionStatus, Standing


class CorrectionData(CorrectionStatus, EventData):
    pass


def decide(
    store: Store,
    transaction: Transaction,
    source: str,
    corrector: Corrector,
    now: datetime,
    arrival_time: datetime,
) -> None:
    """Store who is in charge, and announce a change. `bring_in_line` must follow the commit."""
    correction, merit, settings = corrector.correction, corrector.merit, store.settings.correction
    if not settings.drive_warnings:
        reason = "disabled"
    elif not is_fresh(correction, now, settings):
        reason = "no_data"
    else:
        reason = "better" if merit.ahead else "not_better"
    status = CorrectionStatus(
        source=source,
        in_charge=reason == "better",
        reason=reason,
        time=correction.time if correction else None,
        stations=len(correction.anchors) if correction else 0,
        pairs=round(merit.pairs, 1),
        raw_rmse=merit.raw_rmse and round(merit.raw_rmse, 3),
        corrected_rmse=merit.corrected_rmse and round(merit.corrected_rmse, 3),
    )
    before = skill.load_standing(transaction, source)
    in_use = before.correction if before and before.status.in_charge else None
    changed = in_use != (correction if status.in_charge else None)
    unassessed = changed or bool(before and before.unassessed)
    standing = Standing(status=status, correction=correction, unassessed=unassessed)
    skill.save_standing(transaction, standing)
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


def bring_in_line(store: Store, source: str, now: datetime, arrival_time: datetime) -> None:
    """A transaction of its own, because warnings read the correction as it is stored."""

    def change(transaction: Transaction) -> None:
        if (standing := skill.load_standing(transaction, source)) and standing.unassessed:
            reassess(store, transaction, source, now, arrival_time)
            skill.save_standing(transaction, standing.model_copy(update={"unassessed": False}))

    store.transact(change)


def lapse_corrections(store: Store, now: datetime, arrival_time: datetime) -> None:
    """Hand the warnings back to the raw forecast where the observations have stopped."""

    def lapse(transaction: Transaction, source: str) -> None:
        corrector = skill.load_corrector(transaction, source)
        decide(store, transaction, source, corrector, now, arrival_time)

    settings = store.settings.correction
    for source in skill.sources(store.read):
        if (standing := skill.load_standing(store.read, source)) is None:
            continue
        usable = settings.drive_warnings and is_fresh(standing.correction, now, settings)
        if standing.status.in_charge and not usable:
            store.transact(partial(lapse, source=source))
        if not usable and (standing.status.in_charge or standing.unassessed):
            bring_in_line(store, source, now, arrival_time)
