"""What every input goes through: being entered as a job, and ending well or in quarantine."""

import logging
import time
from pathlib import Path

import xxhash

from opswind.errors import InputError
from opswind.publish.events.base import event
from opswind.publish.events.system import QuarantineData
from opswind.readers.containers.unpack import decompressor, is_zip
from opswind.readers.sniff import holds_grib
from opswind.store.arrivals import ARRIVALS, Arrival, Kind, printable
from opswind.store.jobs.lanes import GRIBS, STATIONS
from opswind.store.jobs.ledger import Job, submit
from opswind.store.store import Store
from opswind.store.transaction import Transaction

_SECONDS_FOR_A_SMALL_FILE = 30  # Damaged NetCDF can hang HDF5, and other files wait behind it.
log = logging.getLogger(__name__)


def admit(store: Store, arrival: Arrival) -> None:
    """Enter a received file in the ledger, unless it has been entered before."""
    # In this order: retention removes the file first, and then its entry.
    if store.redis.hexists(ARRIVALS, arrival.id) or (path := arrival.path) is None:
        return
    if not path.is_symlink() and holds_grib(path):
        job = Job(id=f"file:{arrival.id}", task="read_forecast", queue="forecasts", lane=GRIBS)
    else:
        # Years of history must not hold up the live feed. A replay keeps its one order.
        bulky = _is_bulky(path)
        job = Job(
            id=f"file:{arrival.id}",
            task="read_stations",
            queue="observations",
            lane="history" if bulky and store.clock.is_live else STATIONS,
            time_limit=None if bulky else _SECONDS_FOR_A_SMALL_FILE,
        )

    def enter(transaction: Transaction) -> None:
        transaction.write("HSET", ARRIVALS, arrival.id, "pending")
        place = {"stage": arrival.id, "arguments": {"arrival": arrival.id}}
        submit(transaction, job.model_copy(update=place))

    store.transact(enter)


def _is_bulky(path: Path) -> bool:
    """Larger than any 10-minute file, or an archive that may unpack to that."""
    if path.is_symlink():
        return False
    try:
        size = path.stat().st_size
        with path.open("rb") as file:
            head = file.read(8)
    except OSError:  # The job that reads it says what is wrong.
        return False
    return size > (100_000 if is_zip(head) or decompressor(head) else 1_000_000)


def arrival_of(store: Store, job: Job) -> Arrival:
    return Arrival(job.arguments["arrival"], store.folders)


def input_file(arrival: Arrival) -> tuple[Path, str]:
    """The file, and its name for messages."""
    if (path := arrival.path) is None:
        raise InputError(arrival.folder.name, "the file was removed before it was read")
    if path.is_symlink():
        raise InputError(printable(path.name), "a symbolic link; put the file itself in the inbox")
    return path, printable(path.name)


def settle(transaction: Transaction, arrival: Arrival, kind: Kind, outcome: str) -> None:
    transaction.write("HSET", ARRIVALS, arrival.id, kind if outcome == "processed" else outcome)
    transaction.count("files", kind=kind, outcome=outcome)
    transaction.time("file_latency_seconds", time.time() - arrival.time.timestamp(), kind=kind)


def reject(store: Store, job: Job, reason: str) -> None:
    """End a job that reads a file by putting the file in quarantine."""
    arrival = arrival_of(store, job)

    def change(transaction: Transaction) -> None:
        quarantine(store, transaction, arrival, reason)
        kind: Kind = "forecast" if job.queue == "forecasts" else "observation"
        settle(transaction, arrival, kind, "quarantined")

    if store.finish(job, change):
        arrival.discard()


def quarantine(store: Store, transaction: Transaction, arrival: Arrival, reason: str) -> None:
    kept = arrival.quarantine(reason)
    name = printable(kept.name) if kept else str(arrival.id)
    log.warning("quarantined: %s", reason)
    data = QuarantineData(
        data_time=arrival.time,
        arrival_time=arrival.time,
        method="quarantine",
        mode=store.settings.mode,
        file=name,
        reason=reason,
        path=printable(str(kept.relative_to(store.folders.root))) if kept else None,
    )
    transaction.publish(event("file.quarantined", name, data, _sample(kept)))


def _sample(path: Path | None) -> str:
    """Tells bad files apart without reading all of one that may be huge."""
    try:
        if path is None or path.is_symlink():
            return ""
        with path.open("rb") as file:
            return f"{path.stat().st_size} {xxhash.xxh3_64_hexdigest(file.read(1 << 22))}"
    except PermissionError:
        return ""
