"""What probabilities and 10,000 sites cost a run of 390 x 390 points and 61 steps.

    python -m benchmarks.places [--sites N] [--keep FOLDER]

It times the transaction in which a closed run is evaluated, against the embedded server, and then
the tick, /metrics and the API while the warnings are active. The storm is the generated one.
"""

import argparse
import resource
import time
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from fastapi.testclient import TestClient

from benchmarks.inputs import write_sites
from opswind.config.settings import Settings, load_settings
from opswind.demo.forecasts import write_p1
from opswind.demo.storm import Storm
from opswind.pipeline.periodic.tick import expire_forecast_warnings, tick
from opswind.pipeline.warnings.triggers import evaluate_again, evaluate_closed_run
from opswind.products.gusts.run import make_product
from opswind.products.netcdf.joining import JoinedRun
from opswind.products.netcdf.reader import Product
from opswind.service.roles import Role
from opswind.service.supervisor import supervise
from opswind.store.data_dir import DataDir
from opswind.store.jobs.ledger import Job, submit
from opswind.store.runs import RUN, RUNS, SUMMARIES, SUMMARY, RunState, RunSummary
from opswind.store.store import Store
from opswind.store.transaction import Transaction
from opswind.store.warnings import Scope, active_by_subject
from opswind.units import HOUR
from opswind.web.app import build_app

FIRST = datetime(2026, 1, 15, tzinfo=UTC)
RUNS_MADE, SOURCE = 5, "storm"


def make_products(folders: DataDir) -> list[Path]:
    """Five hourly runs, cut from one longer one."""
    paths = [folders.product(SOURCE, FIRST + index * HOUR) for index in range(RUNS_MADE)]
    if not paths[-1].exists():
        with TemporaryDirectory() as scratch:
            tar = write_p1(Path(scratch), Storm(FIRST + 8 * HOUR), FIRST, last_step=59 + RUNS_MADE)
            make_product([tar], Path(scratch) / "long.nc", Settings())
            long = Product(Path(scratch) / "long.nc")
        for index, path in enumerate(paths):
            path.parent.mkdir(parents=True, exist_ok=True)
            long.layout = replace(long.layout, source=SOURCE, reference_time=FIRST + index * HOUR)
            JoinedRun(path, long.steps[index : index + 61], {}).finish()
    return paths


def timed(label: str, work: Callable[[], object]) -> None:
    wall, cpu = time.perf_counter(), time.process_time()
    work()
    print(f"  {label:34}{time.perf_counter() - wall:6.2f} s {time.process_time() - cpu:6.2f} s CPU")


def close(store: Store, path: Path, transaction: Transaction, *, evaluated: bool) -> None:
    with Product(path) as product:
        run = {"source": SOURCE, "reference_time": product.layout.reference_time}
        state = RunState(
            **run, grid=product.grid, last_step_hours=60, stage=0, closed=True, written={0: ""}
        )
        state.arrivals.append(time.time_ns() // 1000)
        summary = dict.fromkeys(RunSummary.model_fields) | run
        summary |= {
            "status": "complete",
            "missing": [],
            "steps": 61,
            "heights": [],
            "variables": [],
        }
        summary |= {"gust_methods": {}, "peak_gust": {}, "path": str(path)}
        transaction.put(RUNS, {state.id: state}, RUN)
        transaction.put(SUMMARIES, {state.id: RunSummary(**summary)}, SUMMARY)
        store.clock.advance(transaction, state.reference_time)
        if evaluated:
            evaluate_closed_run(store, transaction, state, product)


def one_tick(store: Store) -> None:
    job = Job(id="tick", task="tick", queue="observations", lane="tick")
    store.transact(partial(submit, job=job))
    tick(store, job)


def measure(title: str, settings: Settings, paths: list[Path], *, serving: bool = False) -> None:
    print(title)
    with supervise(settings, [Role.redis]) as service:
        store = service.store
        store.redis.flushall()
        one_tick(store)
        for path in paths[:-2]:
            store.transact(partial(close, store, path, evaluated=False))
        for label, path in zip(("a run that is news", "the next run"), paths[-2:], strict=True):
            timed(label, partial(store.transact, partial(close, store, path, evaluated=True)))
        again = partial(evaluate_again, store, source=SOURCE, data_time=FIRST, arrival_time=FIRST)
        timed("evaluated again", partial(store.transact, again))
        active = active_by_subject(store.read, Scope("site", SOURCE))
        print(f"  {sum(map(len, active.values()))} warnings are active at {len(active)} sites")
        if serving:
            timed("tick", partial(one_tick, store))
            http = TestClient(build_app(store))
            for route in ("/metrics", "/api/v1/warnings", "/api/v1/sites", "/api/v1/sites/site-1"):
                timed(route, lambda route=route: http.get(route).raise_for_status())
            portion = partial(expire_forecast_warnings, store, FIRST + 100 * HOUR)
            timed("tick while they all expire", partial(store.transact, portion))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", type=int, default=10_000)
    parser.add_argument("--keep", type=Path, help="Keep the 2 GB of products here for next time.")
    arguments = parser.parse_args()
    with TemporaryDirectory() as scratch:
        folder = (arguments.keep or Path(scratch)).absolute()
        paths = make_products(DataDir(folder))
        settings = partial(load_settings, data_dir=folder, clock="data")
        measure("No sites, newest run alone", settings(warnings={"half_life_hours": 0}), paths)
        measure("No sites, four runs", settings(), paths)
        for title, limits in (("out of reach", "62,66,70"), ("in the storm", "20,26,32")):
            places = {"site_files": [write_sites(folder / "sites.csv", arguments.sites, limits)]}
            serving = title == "in the storm"
            measure(
                f"{arguments.sites} sites {title}", settings(places=places), paths, serving=serving
            )
    print(f"Peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    main()
