"""Closing the runs that have waited long enough, where an outage does not count as waiting."""

import time
from contextlib import suppress

from opswind.pipeline.runs.ingest import submit_close
from opswind.readers.sniff import holds_grib
from opswind.store.arrivals import ARRIVALS, in_inbox, received
from opswind.store.jobs.lanes import GRIBS, REPLAY, lane_key
from opswind.store.keys import key
from opswind.store.runs import RUN, RUNS
from opswind.store.store import Store
from opswind.store.transaction import Transaction

_LAST_LOOK = key("runs-looked-at")
_OUTAGE_SECONDS = 5
# A file that can never be taken must not keep a run's warnings back for good.
_LONGEST_DELAY = 300


def close_overdue_runs(store: Store, transaction: Transaction) -> None:
    now, states = time.time(), transaction.all(RUNS, RUN)
    last_look = float(transaction.raw(_LAST_LOOK).get(_LAST_LOOK) or now)
    transaction.write("SET", _LAST_LOOK, now)
    for id, state in states.items():
        if state.close_at is None:
            continue
        since = max(last_look, state.arrivals[-1] / 1e6)
        if now - since > _OUTAGE_SECONDS and now - last_look > _OUTAGE_SECONDS:
            wait = state.patience(store.settings.forecast)
            state.close_at = min(state.close_at + now - since, now + wait)
        elif state.close_at > now or (
            now - state.close_at < _LONGEST_DELAY
            and _files_wait(store, transaction, state.close_at)
        ):
            continue
        else:
            submit_close(transaction, state)
        transaction.put(RUNS, {id: state}, RUN)


def _files_wait(store: Store, transaction: Transaction, deadline: float) -> bool:
    """Whether a file that came in time may be unread. It looks in the order that files move."""
    for path, status in in_inbox(store.folders.inbox)[0].items():
        if status.st_ctime <= deadline and not path.is_symlink():
            with suppress(OSError):
                if holds_grib(path) or not path.exists():
                    return True
    entered = set(map(int, store.redis.hkeys(ARRIVALS)))
    if any(a.id not in entered and a.path for a in received(store.folders)):
        return True
    return any(transaction.raw(name).exists(name) for name in map(lane_key, (GRIBS, REPLAY)))
