"""The runs behind a probability, and probabilities at points."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import numpy as np

from opswind.alerts.forecast.lagged_ensemble import LaggedEnsemble, run_weight
from opswind.alerts.forecast.point_probability import gust_probabilities
from opswind.errors import InputError
from opswind.physics.arrays import Array
from opswind.pipeline.calibration.apply import steps_for_warnings
from opswind.products.netcdf.reader import Product
from opswind.store.runs import summaries
from opswind.store.store import Store
from opswind.store.transaction import Reader

log = logging.getLogger(__name__)


@contextmanager
def open_ensemble(store: Store, reader: Reader, product: Product) -> Iterator[LaggedEnsemble]:
    """A run, or one step of it, with its source's earlier runs, all as warnings see them."""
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
                earlier.append(steps_for_warnings(store, reader, other.steps))
        steps = steps_for_warnings(store, reader, product.steps)
        yield LaggedEnsemble(steps, earlier, settings.warnings)


def point_probabilities(
    store: Store, product: Product, latitude: Array, longitude: Array, thresholds: Array
) -> Array:
    if not thresholds.size:
        return np.empty((len(product.steps), *thresholds.shape), np.float32)
    km = store.settings.warnings.neighbourhood_km
    with open_ensemble(store, store.read, product) as ensemble:
        return gust_probabilities(ensemble, latitude, longitude, thresholds, km)
