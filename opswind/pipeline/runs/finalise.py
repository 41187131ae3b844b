"""Close a run: write its product, evaluate its warnings and announce it."""

import logging
import math
import time
from collections.abc import Iterable
from contextlib import ExitStack, closing, suppress
from datetime import datetime, timedelta

from opswind.errors import InputError
from opswind.pipeline.arrivals import quarantine
from opswind.pipeline.follow_ups import AFTER_RUN
from opswind.pipeline.runs.ingest import run_job
from opswind.pipeline.warnings.triggers import evaluate_closed_run, warn_early
from opswind.products.gusts.completeness import has_gust, in_words, is_usable, shortfalls
from opswind.products.gusts.run import make_step, run_attributes
from opswind.products.netcdf.joining import JoinedRun, Written
from opswind.products.netcdf.reader import Product, Step
from opswind.publish.events.base import RunData, event
from opswind.store import runs
from opswind.store.arrivals import Arrival, forget
from opswind.store.jobs.ledger import Job, submit
from opswind.store.runs import (
    RESULT,
    RUN,
    RUNS,
    SUMMARIES,
    SUMMARY,
    RunState,
    RunSummary,
    StepResult,
)
from opswind.store.store import Store
from opswind.store.transaction import Transaction

log = logging.getLogger(__name__)


def close_run(store: Store, job: Job) -> None:
    id, arrival = job.arguments["run"], job.arguments["arrival"]
    state = store.read.get(RUNS, id, RUN)
    if state is None or state.arrivals[-1] != arrival:  # More has come; a later job closes it.
        store.finish(job)
        return
    warn_early(store, id)
    results = {
        int(lead): result
        for lead, result in store.read.all(runs.results_key(id), RESULT).items()
        if result.signature == state.steps[int(lead)].signature
    }
    failed = {lead: result.error for lead, result in results.items() if result.error}
    contents, missing = state.contents, _find_gaps(store, state, results, failed)
    leads = sorted(lead for lead in contents if is_usable(contents[lead]) and lead not in failed)
    path = store.folders.product(state.source, state.reference_time)
    with ExitStack() as files:
        joined = None
        if leads:
            steps = [_step(store, state, lead, files) for lead in leads]
            attributes = run_attributes(store.settings.forecast, missing)
            joined = files.enter_context(closing(JoinedRun(path, steps, attributes)))

        def change(transaction: Transaction) -> None:
            current = runs.watched_run(transaction, store.read, id)
            if current is None or current.arrivals[-1] != arrival:
                return
            current = state.model_copy(update={"close_at": None})
            current.closed, current.evaluated_early = True, []
            current.written = {lead: state.steps[lead].signature for lead in leads}
            transaction.put(RUNS, {id: current}, RUN)
            if joined:
                evaluate_closed_run(store, transaction, current, joined.product)
            summary = _summary(store, state, missing, joined.finish() if joined else None)
            if joined:
                store.clock.advance(transaction, state.reference_time)  # It may be closed late.
                for task in AFTER_RUN:
                    arguments: dict[str, object] = {"run": id, "product": summary.path}
                    submit(transaction, run_job(state, task, str(arrival), arguments, after=2))
            windless = "holds no wind, and no other file of its run brought any"
            causes = failed or ({} if leads else dict.fromkeys(contents, windless))
            _quarantine_causes(store, transaction, state, causes)
            _finish_with(store, transaction, state, summary)

        store.finish(job, change)
    log.info("run %s is %s", id, "incomplete" if missing else "complete")


def abandon_run(store: Store, job: Job, reason: str) -> None:
    """A run that cannot be closed is announced as incomplete, with no product."""

    def change(transaction: Transaction) -> None:
        state = transaction.get(RUNS, job.arguments["run"], RUN)
        if state is None or state.arrivals[-1] != job.arguments["arrival"]:
            return
        state.closed = True
        transaction.put(RUNS, {state.id: state}, RUN)
        failures = {
            str(lead): StepResult(signature=plan.signature, error=reason)
            for lead, plan in state.steps.items()
        }
        transaction.put(runs.results_key(state.id), failures, RESULT)
        _quarantine_causes(store, transaction, state, dict.fromkeys(state.steps, reason))
        _finish_with(store, transaction, state, _summary(store, state, [reason], None))

    store.finish(job, change)


def _find_gaps(
    store: Store, state: RunState, results: dict[int, StepResult], failed: dict[int, str]
) -> list[str]:
    """Note in `state` what the run lacks, and return that in words.

    A source is expected to bring the gust, and to fill the grid points, that its kept runs did.
    """
    earlier = [
        run
        for run in store.read.all(RUNS, RUN).values()
        if (run.source, run.grid) == (state.source, state.grid)
        and run.reference_time < state.reference_time
    ]
    had_gust = any(has_gust(run.contents.values()) for run in earlier)
    required = {*state.required, *(["gust"] if had_gust else [])}
    usual = max((run.points for run in earlier), default=0)
    points = math.prod(state.grid.shape) if state.required else usual
    lacking = shortfalls(state.contents, state.last_step_hours, results, required, points)

    def times(leads: Iterable[int]) -> list[datetime]:
        return [state.reference_time + timedelta(seconds=lead) for lead in sorted(leads)]

    state.missing_times = times({*failed, *(k for k, own in lacking.items() if own.everything)})
    state.masked_times = times(lead for lead, own in lacking.items() if own.masked)
    state.flawed_times = times({*failed, *lacking})
    state.expects_gust = "gust" in required or has_gust(state.contents.values())
    state.points = max((result.points or 0 for result in results.values()), default=0)
    files = f"{state.files_to_come} of its {len(state.files)} files did not come"
    return [files] * bool(state.files_to_come) + in_words({**lacking, **failed})


def _step(store: Store, state: RunState, lead: int, files: ExitStack) -> Step:
    """From the step's file; from the earlier product if the run was reopened; or made again."""
    path = state.step_file(store.folders, lead)
    valid_time = state.reference_time + timedelta(seconds=lead)
    places = [path]
    if state.written.get(lead) == state.steps[lead].signature:
        places.append(store.folders.product(state.source, state.reference_time))
    for place in places:
        with suppress(FileNotFoundError, InputError, StopIteration):
            steps = files.enter_context(Product(place)).steps
            return next(step for step in steps if step.time == valid_time)
    make_step(
        runs.load_step(store.read, store.folders, state, lead), lead, path, store.settings.forecast
    )
    return files.enter_context(Product(path)).steps[0]


def _summary(
    store: Store, state: RunState, missing: list[str], written: Written | None
) -> RunSummary:
    product = written.product if written else None
    steps = product.steps if product else []
    heights = product.heights if product else ()
    path = written.path.relative_to(store.folders.root).as_posix() if written else None
    return RunSummary(
        source=state.source,
        reference_time=state.reference_time,
        status="incomplete" if missing else "complete",
        missing=missing,
        steps=len(steps),
        first_time=steps[0].time if steps else None,
        last_time=steps[-1].time if steps else None,
        heights=list(heights),
        variables=list(product.layout.variables) if product else [],
        gust_methods={
            f"{h:g}": list(dict.fromkeys(f.method(h) for f in steps[::-1])) for h in heights
        },
        peak_gust={f"{h:g}": peak for h, peak in written.peak_gust.items()} if written else {},
        path=path,
        url=f"{store.settings.http.url}/{path}" if path else None,
        size=written.size if written else None,
        sha256=written.sha256 if written else None,
    )


def _quarantine_causes(
    store: Store, transaction: Transaction, state: RunState, failed: dict[int, str]
) -> None:
    causes = {}
    for lead, reason in sorted(failed.items(), reverse=True):
        for message in runs.load_messages(transaction, store.folders, state.id, lead):
            causes[int(message.path.relative_to(store.folders.received).parts[0])] = reason
    for id, reason in sorted(causes.items()):
        quarantine(store, transaction, Arrival(id, store.folders), reason)
        forget(transaction, Arrival(id, store.folders))
        transaction.count("files", kind="forecast", outcome="quarantined")


def _finish_with(
    store: Store, transaction: Transaction, state: RunState, summary: RunSummary
) -> None:
    arrived = Arrival(state.arrivals[-1], store.folders).time
    data = RunData(
        **dict(summary),
        data_time=state.reference_time,
        arrival_time=arrived,
        method=next(iter(summary.gust_methods.values()), ["none"])[0],
        mode=store.settings.mode,
    )
    content = [(lead, plan.signature) for lead, plan in sorted(state.steps.items())]
    transaction.publish(
        event(f"forecast.{summary.status}", state.source, data, state.id, content, summary.steps)
    )
    transaction.put(SUMMARIES, {state.id: summary}, SUMMARY)
    transaction.count("runs", source=state.source, status=summary.status)
    transaction.time("run_latency_seconds", time.time() - arrived.timestamp(), source=state.source)
    label, arguments = str(state.arrivals[-1]), dict[str, object](run=state.id)
    submit(transaction, run_job(state, "tidy_runs", label, arguments, after=3))
