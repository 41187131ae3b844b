"""The runs and the calibration behind a probability."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

from opswind.alerts.forecast.lagged_ensemble import LaggedEnsemble, run_weight
from opswind.errors import InputError
from opswind.pipeline.calibration.apply import calibration_for_warnings
from opswind.products.netcdf.reader import Product, Step
from opswind.store.runs import summaries
from opswind.store.store import Store
from opswind.store.transaction import Reader
from opswind.store.verification import load_site_calibrations

log = logging.getLogger(__name__)


@contextmanager
def open_ensemble(
    store: Store, reader: Reader, product: Product, steps: Sequence[Step] = ()
) -> Iterator[LaggedEnsemble]:
    """A run, or some `steps` of it, with its source's earlier runs, all as warnings see them."""
    layout, settings = product.layout, store.settings
    # Not watched: another source's run must not make this transaction start again.
    kept = [
        run
        for run in summaries(store.read)
        if run.source == layout.source and run.reference_time < layout.reference_time
    ]
    with ExitStack() as files:
        earlier = []
        # One fewer than are kept, so that tidying up after this run does not change the answer.
        for run in kept[: settings.retention.runs - 1]:
            age = layout.reference_time - run.reference_time
            if run.path and run_weight(product, age, settings.warnings):
                try:
                    other = files.enter_context(Product(store.folders.root / run.path))
                except (FileNotFoundError, InputError) as error:
                    log.warning("probabilities go without an earlier run: %s", error)
                    continue
                earlier.append(other.steps)
        now = store.now(layout.reference_time)
        calibration = calibration_for_warnings(store, reader, layout.source, now)
        at_sites = load_site_calibrations(reader, layout.source)
        at_sites = at_sites if settings.correction.drive_warnings else {}
        steps = steps or product.steps
        yield LaggedEnsemble(steps, earlier, settings.warnings, calibration, at_sites)
