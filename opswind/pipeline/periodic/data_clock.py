"""What only the data clock needs, so that the same files always give the same events."""

from datetime import datetime, timedelta
from functools import partial

from opswind.pipeline.periodic.tick import expire_forecast_warnings
from opswind.pipeline.runs.ingest import submit_close
from opswind.pipeline.warnings.triggers import evaluate_due
from opswind.store.clock import NEVER, read_watermark
from opswind.store.jobs.lanes import REPLAY, STATIONS, Job, lane_key
from opswind.store.jobs.ledger import remove_job, submit
from opswind.store.runs import RUN, RUNS
from opswind.store.store import Store
from opswind.store.transaction import Transaction


def put_off_if_late(store: Store, job: Job, first_record: datetime) -> bool:
    """New records may overtake earlier work, which does not look at them. Late ones must wait."""

    def put_off(transaction: Transaction) -> None:
        if remove_job(transaction, job):
            place = {"id": f"{job.id}:late", "lane": REPLAY, "holds": STATIONS}
            submit(transaction, job.model_copy(update=place))

    overtakes = job.holds == REPLAY and store.redis.zcount(lane_key(REPLAY), 0, job.stage - 1)
    if late := bool(overtakes) and first_record <= read_watermark(store.read, "archived"):
        store.transact(put_off)
    return late


def note_records(store: Store, transaction: Transaction, last_record: datetime) -> bool:
    """Move the data clock on. True each time that `exposure.refit_hours` have passed on it."""
    if store.clock.is_live:
        return False
    store.clock.advance(transaction, last_record)
    store.clock.reach(transaction, "archived", last_record)
    refitted = read_watermark(transaction, "refitted")
    if due := last_record - refitted >= timedelta(hours=store.settings.exposure.refit_hours):
        store.clock.reach(transaction, "refitted", last_record)
    return due and refitted != NEVER


def close_earlier_runs(store: Store, job: Job) -> None:
    """Close the runs that would have stopped waiting, had this file not come so soon after them.

    A run that lacks something is left open by station files, and by other runs of its own time.
    """
    time = datetime.fromisoformat(job.arguments["time"])

    def change(transaction: Transaction) -> None:
        for id, run in transaction.all(RUNS, RUN).items():
            if run.close_at is None or run.arrivals[-1] > job.stage - 1:
                continue
            superseded = job.arguments["by_a_run"] and time > run.reference_time
            if superseded or not run.is_awaited:
                submit_close(transaction, run)
                transaction.put(RUNS, {id: run}, RUN)

    store.finish(job, change)


def pass_time(store: Store, job: Job) -> None:
    """End and raise warnings as a file's time calls for, as `tick` does on the wall clock."""
    now = max(datetime.fromisoformat(job.arguments["time"]), read_watermark(store.read, "replayed"))
    while store.transact(partial(expire_forecast_warnings, store, now)):
        pass
    evaluate_due(store, now)
    store.finish(job, partial(store.clock.reach, watermark="replayed", time=now))
