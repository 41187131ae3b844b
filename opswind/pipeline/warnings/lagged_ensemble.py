"""The runs behind a probability, and probabilities at points."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import numpy as np
from numpy.typing import ArrayLike

from opswind.alerts.forecast.lagged_ensemble import Scenarios, run_weight
from opswind.alerts.forecast.point_probability import Spots
from opswind.errors import InputError
from opswind.physics.arrays import Array
from opswind.pipeline.correction.apply import frames_for_warnings
from opswind.products.netcdf.reader import Product
from opswind.store.runs import summaries
from opswind.store.store import Store
from opswind.store.transaction import Reader

log = logging.getLogger(__name__)


@contextmanager
def open_scenarios(store: Store, reader: Reader, product: Product) -> Iterator[Scenarios]:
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
                earlier.append(frames_for_warnings(store, reader, other.frames))
        frames = frames_for_warnings(store, reader, product.frames)
        yield Scenarios(frames, earlier, settings.warnings)


def point_probabilities(
    store: Store, product: Product, latitudes: ArrayLike, longitudes: ArrayLike, limits: ArrayLike
) -> Array:
    """How likely the gust at 10 m reaches each limit, by frame, point and limit.

    Missing where the run has no gust, as outside its grid.

    Args:
        limits: By point and limit, m/s. Infinite for one that is not used.
    """
    latitudes, longitudes = np.asarray(latitudes, float), np.asarray(longitudes, float)
    by_limit = np.ascontiguousarray(np.transpose(limits), np.float32)
    if not by_limit.size:
        return np.empty((len(product.frames), *by_limit.T.shape), np.float32)
    height = np.full(latitudes.shape, product.height_near(10) or 10.0)
    spots = Spots(product, latitudes, longitudes, height, store.settings.warnings.neighbourhood_km)
    with open_scenarios(store, store.read, product) as scenarios:
        steps = (spots.chances(scenarios, frame, "gust", by_limit) for frame in scenarios.frames)
        return np.stack([step.probability.T for step in steps])
