"""Announce lasting faults of the archive, the disk and Redis: once, and again when over."""

import logging
from datetime import UTC, datetime

from opswind.publish.events.base import event
from opswind.publish.events.system import FaultData
from opswind.store.faults import ANNOUNCED, FAULT, Fault, lasting_faults
from opswind.store.store import Store
from opswind.store.transaction import Transaction

log = logging.getLogger(__name__)


def announce_faults(store: Store, transaction: Transaction) -> None:
    lasting, announced = lasting_faults(store), transaction.all(ANNOUNCED, FAULT)
    for part, fault in lasting.items():
        if part not in announced:
            log.error("lasting fault of the %s: %s", part, fault.cause)
            _publish(store, transaction, "started", fault)
            transaction.put(ANNOUNCED, {part: fault}, FAULT)
    for fault in (fault for fault in announced.values() if fault.part not in lasting):
        _publish(store, transaction, "ended", fault)
        transaction.remove(ANNOUNCED, fault.part)


def announce_past_fault(store: Store, fault: Fault, transaction: Transaction) -> None:
    """For one that no event could tell of while it lasted."""
    for stage in ("started", "ended"):
        _publish(store, transaction, stage, fault)


def _publish(store: Store, transaction: Transaction, stage: str, fault: Fault) -> None:
    now = datetime.now(UTC)
    data = FaultData(
        data_time=now,
        arrival_time=now,
        method="fault",
        mode=store.settings.mode,
        part=fault.part,
        since=datetime.fromtimestamp(fault.since, UTC),
        cause=fault.cause,
    )
    transaction.publish(event(f"fault.{stage}", fault.part, data, fault.since))
