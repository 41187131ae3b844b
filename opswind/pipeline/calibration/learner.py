"""The service's hold on a file of pairs. Nothing else waits for them or fails with them."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime

from opswind.pipeline.calibration.learning import learn
from opswind.pipeline.runner import announce_failure
from opswind.products.calibration.regression import Regression
from opswind.products.stations.metadata import StationList
from opswind.products.verification.forecast_at_stations import StationStep
from opswind.products.verification.observed import ObservedGusts
from opswind.store.arrivals import printable
from opswind.store.database import ArchiveFault
from opswind.store.pairs import Pairs
from opswind.store.store import Store
from opswind.store.transaction import Transaction

log = logging.getLogger(__name__)


class Learner:
    """While the file is damaged or locked, the regression that warnings have stays in use."""

    def __init__(
        self, store: Store, name: str, stations: StationList, in_use: Regression | None
    ) -> None:
        self._store, self._name, self._stations, self._in_use = store, name, stations, in_use
        self._pairs, self._fault = Pairs(store.folders.pairs(name)), ""

    @property
    def has_fault(self) -> bool:
        return bool(self._fault)

    def learn(self, steps: Sequence[StationStep], observed: ObservedGusts) -> None:
        if not self._fault:
            with self._noting_fault():
                learn(self._pairs, steps, observed, self._stations)

    def regression_at(self, time: datetime) -> Regression | None:
        if not self._fault:
            with self._noting_fault():
                return self._pairs.regression_at(time)
        return self._in_use if self._in_use and self._in_use.time <= time else None

    def report_fault(self, transaction: Transaction, now: datetime) -> None:
        """Once a day."""
        if self._fault:
            reason = f"the calibration learns nothing: {self._fault}"
            announce_failure(self._store, "check_forecasts", f"{now:%Y%m%d}", reason, transaction)

    @contextmanager
    def _noting_fault(self) -> Iterator[None]:
        try:
            yield
        except ArchiveFault as fault:
            if fault.is_the_disk:
                raise
            log.warning("the calibration of %s learns nothing: %s", self._name, fault)
            self._fault = printable(str(fault))
