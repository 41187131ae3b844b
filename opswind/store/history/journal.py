"""What waits in Redis for the history, so that it commits with what it tells of.

Warnings need no journal, as their stream is one.
"""

import base64
import zlib
from collections.abc import Sequence
from datetime import datetime
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, TypeAdapter

from opswind.alerts.sites.digest import ForecastAxis
from opswind.store.keys import key
from opswind.store.transaction import Transaction

JOURNAL = key("history", "journal")


class Delivery(BaseModel):
    time: datetime
    place: str
    """Such as `site/crane`; empty for what concerns all."""
    recipient: str
    outcome: str
    text: str


class Forecasts(BaseModel):
    """One run at some sites."""

    axis: ForecastAxis
    sites: list[str]
    packed: str

    @classmethod
    def of(cls, axis: ForecastAxis, sites: list[str], rows: NDArray[np.uint8]) -> Self:
        packed = base64.b64encode(zlib.compress(rows.tobytes(), 1)).decode()
        return cls(axis=axis, sites=sites, packed=packed)

    @property
    def rows(self) -> NDArray[np.uint8]:
        raw = zlib.decompress(base64.b64decode(self.packed))
        return np.frombuffer(raw, np.uint8).reshape(len(self.sites), -1)


DELIVERIES = TypeAdapter(list[Delivery])


def note_forecasts(transaction: Transaction, forecasts: Forecasts) -> None:
    transaction.write("XADD", JOURNAL, "*", "forecasts", forecasts.model_dump_json())


def note_deliveries(commit: Any, deliveries: Sequence[Delivery]) -> None:
    """`commit` is a pipeline of Redis."""
    if deliveries:
        commit.xadd(JOURNAL, {"deliveries": DELIVERIES.dump_json(list(deliveries))})
