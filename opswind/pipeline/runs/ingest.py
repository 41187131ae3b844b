"""From a forecast file to computed steps."""

import logging
import shutil
import time
from collections.abc import Collection
from datetime import timedelta
from functools import partial
from pathlib import Path

from opswind.alerts.areas.evaluate import AreaEvaluation
from opswind.alerts.extent import with_area_as_box
from opswind.alerts.forecast.lagged_ensemble import LaggedEnsemble
from opswind.alerts.forecast.timeline import Gaps
from opswind.errors import InputError
from opswind.identity import content_id
from opswind.pipeline.arrivals import arrival_of, input_file, quarantine, settle
from opswind.pipeline.follow_ups import CHECK_FORECASTS
from opswind.pipeline.warnings.triggers import warn_early
from opswind.products.gusts.completeness import contents, is_usable, unfinished
from opswind.products.gusts.run import make_step
from opswind.products.netcdf.reader import Product
from opswind.readers.containers.unpack import expand
from opswind.readers.grib.index import Run, index_runs, signature, with_checksums
from opswind.readers.grib.steps import Steps, gusts_since_start, merge_messages, with_earlier_gusts
from opswind.store import runs
from opswind.store.arrivals import Arrival, first_seen, remember
from opswind.store.jobs.ledger import Job, submit
from opswind.store.runs import RESULT, RUN, RUNS, RunState, StepPlan, StepResult
from opswind.store.store import Store
from opswind.store.transaction import Transaction

# How long a run of unknown length, with nothing missing so far, waits for another file.
_QUIET_SECONDS = 3.0
_EARLIEST_RUN = timedelta(minutes=45)  # Beyond the clock's own tolerance.
log = logging.getLogger(__name__)


def read_forecast(store: Store, job: Job) -> None:
    """Find the steps in a file, and make a job of each that is new."""
    arrival, settings = arrival_of(store, job), store.settings
    path, name = input_file(arrival)
    arrival.clear_scratch()  # Of a try that was killed.
    try:
        blobs = expand(path, arrival.scratch, settings.limits, name=name)
    except (OSError, InputError):
        arrival.clear_scratch()  # It may be what has filled the disk.
        raise
    found = index_runs(blobs, settings.forecast.sources, settings.limits, name=name)
    box = with_area_as_box(settings).forecast.box
    found = [run.cropped(box, name) for run in found]
    latest = store.clock.horizon() + _EARLIEST_RUN
    ahead = [run.reference_time for run in found if run.reference_time > latest]
    cause = f"a run is dated in the future ({max(ahead):%Y-%m-%d %H:%M} UTC)" if ahead else ""
    # It would stay the newest, and silence every real run until then.
    if not (found := [run for run in found if run.reference_time <= latest]):
        raise InputError(name, cause)
    for run in found:
        run.steps = {lead: with_checksums(messages) for lead, messages in run.steps.items()}

    def change(transaction: Transaction) -> None:
        new = [
            _add(store, transaction, run, arrival, whole=len(blobs) > 1, order=order)
            for order, run in enumerate(found)
        ]
        settle(transaction, arrival, "forecast", "processed" if any(new) else "duplicate")
        if ahead:
            quarantine(store, transaction, arrival, f"{name}: {cause}")

    store.finish(job, change)
    log.info("read %s: %d steps", name, sum(len(run.steps) for run in found))


def compute_step(store: Store, job: Job) -> None:
    state, lead = _current_step(store, job)
    if state is None:
        store.finish(job)
        return
    run = runs.load_step(store.read, store.folders, state, lead)
    path, rules = state.step_file(store.folders, lead), store.settings.warnings
    report, now = make_step(run, lead, path, store.settings.forecast), store.now(run.reference_time)
    _check_fit(state, path)
    with Product(path) as step:
        alone = LaggedEnsemble(step.steps, (), rules)
        ranks = {
            rule.name: AreaEvaluation(alone, rule, rules, Gaps()).outlook(now).rank or 0
            for rule in rules.rules
            if not rule.regions
        }
    result = StepResult(**dict(report), signature=job.arguments["signature"], ranks=ranks)
    # No wait for the disk, for after a power cut the step is computed again.
    store.transact(partial(_record, job, result), sync=False)
    warn_early(store, state.id)  # Before the job is finished, so that a crash cannot lose it.
    store.finish(job, sync=False)


def fail_step(store: Store, job: Job, reason: str) -> None:
    """The run goes on without this step; closing it names the step and quarantines its file."""
    result = StepResult(signature=job.arguments["signature"], error=reason)
    store.transact(partial(_record, job, result))
    warn_early(store, job.arguments["run"])
    store.finish(job)


def submit_close(transaction: Transaction, state: RunState) -> None:
    """Have the run closed once its steps are done."""
    state.close_at = None
    _compute_held(transaction, state)
    arguments = {"run": state.id, "arrival": state.arrivals[-1]}
    submit(transaction, run_job(state, "close_run", str(state.arrivals[-1]), arguments, after=1))


def run_job(
    state: RunState, task: str, label: str, arguments: dict[str, object], *, after: int = 0
) -> Job:
    """A job in the lane of the run's source, `after` stages behind the run's steps."""
    return Job(
        id=f"{task}:{state.id}:{label}",
        task=task,
        queue="forecasts",
        lane=f"source:{state.source}",
        stage=state.stage + after,
        # Each new calibration makes these start again, so a backlog would keep them from ending.
        holds=CHECK_FORECASTS if task in ("close_run", "note_run") else None,
        arguments=arguments,
    )


def _check_fit(state: RunState, step_file: Path) -> None:
    """A run that would wait for room for ever must not keep later ones waiting."""
    steps = sum(is_usable(plan.contents) for plan in state.steps.values())
    needed = 2 * steps * step_file.stat().st_size  # Its steps, and their copy in the product.
    if 0 < (disk := shutil.disk_usage(step_file).total) < needed:  # Some shares tell no size.
        step_file.unlink()
        cause = f"needs {needed / 1e6:,.0f} MB to be computed, on a disk of {disk / 1e6:,.0f} MB"
        raise InputError(state.id, cause)


def _add(
    store: Store, transaction: Transaction, run: Run, arrival: Arrival, *, whole: bool, order: int
) -> bool:
    id = runs.run_id(run.source, run.reference_time)
    fingerprint = content_id(id, *((lead, signature(step)) for lead, step in run.steps.items()))
    if first_seen(transaction, fingerprint):
        return False
    remember(transaction, fingerprint, arrival)
    stage = arrival.id + min(4 * order, 96)
    known = transaction.get(RUNS, id, RUN)
    state = known or RunState(
        source=run.source,
        reference_time=run.reference_time,
        grid=run.grid,
        last_step_hours=run.last_step_hours,
        stage=stage,
        required=run.required,
        uncropped=run.uncropped,
    )
    if state.closed:
        state.stage, state.closed = stage, False
    files = state.files | {n: here or state.files.get(n, False) for n, here in run.files.items()}
    changed, state.files = files != state.files, files
    failed = {k for k, r in transaction.all(runs.results_key(id), RESULT).items() if r.error}
    transaction.remove(runs.results_key(id), *(str(k) for k in run.steps if str(k) in failed))
    for lead, messages in _joined(store, transaction, state, run.steps).items():
        plan = StepPlan(signature=signature(messages), contents=contents(messages))
        if state.steps.get(lead) == plan and not (lead in run.steps and str(lead) in failed):
            continue
        changed, state.steps[lead] = True, plan
        runs.save_messages(transaction, store.folders, id, lead, messages)
        if is_usable(plan.contents):
            state.held = sorted({*state.held, lead})
    # Of a feed, more files are known to come, and may bring what a step lacks.
    _compute_held(transaction, state, but=unfinished(state.contents) if state.files_to_come else ())
    if changed:
        state.arrivals.append(arrival.id)
        _plan_close(store, transaction, state, whole=whole)
        transaction.put(RUNS, {id: state}, RUN)
        store.clock.advance(transaction, run.reference_time)
    return changed


def _compute_held(transaction: Transaction, state: RunState, but: Collection[int] = ()) -> None:
    for lead in (lead for lead in state.held if lead not in but):
        version = state.steps[lead].signature
        arguments: dict[str, object] = {"run": state.id, "lead": lead, "signature": version}
        submit(transaction, run_job(state, "compute_step", f"{lead:09}:{version}", arguments))
    state.held = [lead for lead in state.held if lead in but]


def _joined(store: Store, transaction: Transaction, state: RunState, new: Steps) -> Steps:
    """The steps that new messages may change, with what earlier files brought."""
    reaches_others = any(map(gusts_since_start, new.values()))
    steps = dict(new)
    for lead in state.steps.keys() if reaches_others else state.steps.keys() & new.keys():
        earlier = runs.load_messages(transaction, store.folders, state.id, lead)
        steps[lead] = merge_messages(earlier + new.get(lead, []))
    return with_earlier_gusts(steps)


def _plan_close(store: Store, transaction: Transaction, state: RunState, *, whole: bool) -> None:
    lacking, timeout = state.is_awaited, state.patience(store.settings.forecast)
    if whole or (not lacking and (state.files or state.last_step_hours is not None)):
        submit_close(transaction, state)
    else:
        state.close_at = time.time() + (timeout if lacking else min(_QUIET_SECONDS, timeout))


def _current_step(store: Store, job: Job) -> tuple[RunState | None, int]:
    """No state if a later file has changed the step since this job was made."""
    state, lead = store.read.get(RUNS, job.arguments["run"], RUN), job.arguments["lead"]
    current = state and state.steps[lead].signature == job.arguments["signature"]
    return (state if current else None), lead


def _record(job: Job, result: StepResult, transaction: Transaction) -> None:
    id, lead = job.arguments["run"], job.arguments["lead"]
    state = transaction.get(RUNS, id, RUN)
    if state and state.steps[lead].signature == result.signature:
        transaction.put(runs.results_key(id), {str(lead): result}, RESULT)
