"""Announce lasting faults: once, and again when over."""

import logging
from collections.abc import Collection, Mapping
from datetime import UTC, datetime

from opswind.publish.events.base import event
from opswind.publish.events.system import FaultData
from opswind.store.faults import ANNOUNCED, FAULT, PARTS, Fault, lasting_faults
from opswind.store.store import Store
from opswind.store.transaction import Transaction

log = logging.getLogger(__name__)


def announce_faults(store: Store, transaction: Transaction) -> None:
    """Those of the archive, the disk and Redis."""
    announce(store, transaction, PARTS, lasting_faults(store), PARTS)


def announce(
    store: Store,
    transaction: Transaction,
    parts: Collection[str],
    lasting: Mapping[str, Fault],
    well: Collection[str],
) -> None:
    """Bring what was announced of these parts in line with `lasting`.

    Args:
        well: The keys of what is seen to work. Any other fault that ends has not recovered.
    """
    announced = transaction.all(ANNOUNCED, FAULT)
    for key, fault in lasting.items():
        if key not in announced:
            log.error("fault of %s: %s", key, fault.cause)
            _publish(store, transaction, fault, None)
            transaction.put(ANNOUNCED, {key: fault}, FAULT)
    for key, fault in announced.items():
        if fault.part in parts and key not in lasting:
            _publish(store, transaction, fault, key in well)
            transaction.remove(ANNOUNCED, key)


def announce_past_fault(store: Store, fault: Fault, transaction: Transaction) -> None:
    """For one that no event could tell of while it lasted."""
    for recovered in (None, True):
        _publish(store, transaction, fault, recovered)


def _publish(store: Store, transaction: Transaction, fault: Fault, recovered: bool | None) -> None:
    now, stage = datetime.now(UTC), "started" if recovered is None else "ended"
    data = FaultData(
        data_time=now,
        arrival_time=now,
        method="fault",
        mode=store.settings.mode,
        part=fault.part,
        since=datetime.fromtimestamp(fault.since, UTC),
        cause=fault.cause,
        name=fault.name,
        recovered=recovered,
    )
    identity = fault.part, fault.noticed or fault.since
    transaction.publish(event(f"fault.{stage}", fault.subject or fault.part, data, *identity))
