"""Writing a run's product while its steps are computed, each straight into its place.

The header comes first, yet says what all the steps hold. So it is planned from the first two,
and in the rare run where a later step fails or holds more, the file is written a second time.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from opswind.atomic import atomic_path, syncing
from opswind.errors import InputError
from opswind.physics.arrays import Array
from opswind.products.gusts.step import StepGusts
from opswind.products.netcdf.layout import Layout
from opswind.products.netcdf.writer import start_flush, step_layout, union, write_record
from opswind.readers.grib.index import Run

Progress = Callable[[int, int], None]
"""Is told how many parts are done, and of how many."""
Failures = dict[int, InputError]
"""By lead time."""
_MOST_THREADS = 4


def write_as_computed(
    path: Path,
    run: Run,
    leads: list[int],
    compute: Callable[[int], StepGusts],
    attributes: Callable[[Failures], dict[str, str]],
    progress: Progress | None = None,
) -> Failures:
    """As in the service, the run goes on without the steps that fail. Returns those."""
    seen = _Steps(run, compute)
    for lead in leads:
        if len(seen.layouts) < 2:
            seen.compute(lead)

    def plan() -> tuple[list[int], Layout, bytes]:
        good = [lead for lead in leads if lead not in seen.failed]
        if not good:
            raise seen.failed[leads[0]]
        layouts = [seen.layouts[lead] for lead in good if lead in seen.layouts]
        layout = union(layouts, attributes(seen.failed))
        return good, layout, layout.header(len(good), seen.land, positions=True)

    def place(file: Path, layout: Layout, lead: int, start: int) -> None:
        if step := seen.compute(lead):
            with file.open("r+b") as own:
                own.seek(start)
                write_record(own, layout, step)
                start_flush(own, start)

    planned, written = plan(), None
    cores = min(os.cpu_count() or 1, _MOST_THREADS)
    with atomic_path(path) as file, ThreadPoolExecutor(cores) as threads:
        while planned != written:
            good, layout, header = planned
            file.write_bytes(header)
            starts = [len(header) + index * layout.record.itemsize for index in range(len(good))]
            placed = threads.map(partial(place, file, layout), good, starts)
            with syncing(file):
                for done, _ in enumerate(placed, 1):
                    if progress:
                        progress(done, len(good))
            written, planned = planned, plan()
    return seen.failed


class _Steps:
    """Computes steps, and remembers of them only what the header needs."""

    def __init__(self, run: Run, compute: Callable[[int], StepGusts]) -> None:
        self._run, self._compute = run, compute
        self.layouts: dict[int, Layout] = {}
        self.failed: Failures = {}
        self.land: Array | None = None

    def compute(self, lead: int) -> StepGusts | None:
        try:
            step = self._compute(lead)
        except InputError as error:
            # Without its traceback, which would keep the step's fields in memory.
            self.failed[lead] = error.with_traceback(None)
            return None
        self.layouts[lead] = step_layout(self._run, step)
        if self.land is None:
            self.land = step.land_fraction
        return step
