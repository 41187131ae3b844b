"""The two clocks. All that differs between the present and a replay is asked of one of these."""

from datetime import UTC, datetime, timedelta
from typing import Literal

from opswind.store.jobs.lanes import REPLAY, STAGES_A_FILE, Job
from opswind.store.jobs.ledger import submit
from opswind.store.keys import key
from opswind.store.transaction import Reader, Transaction

Watermark = Literal["now", "archived", "refitted", "checked", "replayed"]
"""How far each part of a replay has come, as station files may run ahead of the rest: the time of
the newest input; of the newest record that has been archived, that the exposure was fitted at, and
that forecasts were verified against; and of the newest input whose turn has come."""

NEVER = datetime.fromtimestamp(0, UTC)
TOLERANCE = timedelta(minutes=15)
"""How far ahead a station's own clock may be."""

_YEAR = timedelta(days=365)
_CLOCK = key("clock")


class WallClock:
    """Time passes by itself."""

    is_live = True

    def now(self, data_time: datetime | None = None) -> datetime:
        return datetime.now(UTC)

    def advance(self, transaction: Transaction, time: datetime) -> None:
        """A file's time means nothing to it."""

    def reach(self, transaction: Transaction, watermark: Watermark, time: datetime) -> None:
        """It needs no watermarks."""

    def horizon(self) -> datetime:
        """Any later time in an input is a mistake."""
        return self.now() + TOLERANCE

    def recent_since(self, max_age: timedelta) -> datetime:
        """From when on a record tells of the present."""
        return self.now() - max_age

    def observed_until(self) -> datetime:
        """The time of the newest record that a job may know of."""
        return self.horizon()


class DataClock:
    """Time is that of the input in hand, or else of the newest."""

    is_live = False

    def __init__(self, reader: Reader) -> None:
        self._reader = reader

    def now(self, data_time: datetime | None = None) -> datetime:
        return data_time or read_watermark(self._reader, "now")

    def advance(self, transaction: Transaction, time: datetime) -> None:
        """Move on to a file's time: earlier runs close before its work, and time passes after."""
        self.reach(transaction, "now", time)
        if (cause := transaction.finishing) is None:
            return
        for task, after in (("close_earlier_runs", -1), ("pass_time", STAGES_A_FILE // 2)):
            job = Job(
                id=f"{task}:{cause.stage}:{time.timestamp():.0f}",
                task=task,
                queue="forecasts",
                lane=REPLAY,
                stage=cause.stage + after,
                arguments={"time": time.isoformat(), "by_a_run": cause.queue == "forecasts"},
            )
            submit(transaction, job)

    def reach(self, transaction: Transaction, watermark: Watermark, time: datetime) -> None:
        """Forward only."""
        transaction.write("ZADD", _CLOCK, "GT", time.timestamp(), watermark)

    def horizon(self) -> datetime:
        """An exercise may be set some way ahead."""
        return datetime.now(UTC) + _YEAR

    def recent_since(self, max_age: timedelta) -> datetime:
        return datetime(1, 1, 1, tzinfo=UTC)

    def observed_until(self) -> datetime:
        """The archive may be ahead of a job's turn."""
        return read_watermark(self._reader, "checked")


def read_watermark(reader: Reader, watermark: Watermark) -> datetime:
    return datetime.fromtimestamp(reader.raw(_CLOCK).zscore(_CLOCK, watermark) or 0, UTC)
