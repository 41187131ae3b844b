"""How far each file has come, so that a restart goes on where the last process stopped.

A file is written before it is recorded. After a crash it may come twice, which gives no event.
"""

from pathlib import Path

from opswind.atomic import PARTIAL_SUFFIX
from opswind.store.intake import PROGRESS, FileProgress, progress_key
from opswind.store.store import Store
from opswind.store.transaction import Transaction

_FILES_REMEMBERED = 1000  # More than the longest catch-up.


def save_progress(store: Store, dataset: str, file: str, progress: FileProgress) -> None:
    """The names of a dataset's files must sort by time, for the first are forgotten."""
    name = progress_key(dataset)

    def change(transaction: Transaction) -> None:
        others = sorted(set(transaction.raw(name).hkeys(name)) - {file})
        transaction.remove(name, *others[: 1 - _FILES_REMEMBERED])
        transaction.put(name, {file: progress}, PROGRESS)

    store.transact(change)


def clear_leftovers(folder: Path) -> None:
    for partial in folder.glob(f".*{PARTIAL_SUFFIX}"):
        partial.unlink(missing_ok=True)
