"""The data clock: a watermark for each part of a replay, as station files may run ahead."""

from datetime import UTC, datetime
from typing import Literal

from opswind.store.jobs.lanes import REPLAY, STAGES_A_FILE, Job
from opswind.store.jobs.ledger import submit
from opswind.store.keys import key
from opswind.store.transaction import Reader, Transaction

Watermark = Literal["now", "archived", "refitted", "checked", "replayed"]
"""The time of the newest input; of the newest record that has been archived, that the exposure was
fitted at, and that forecasts were checked against; and of the newest input whose turn has come."""
NEVER = datetime.fromtimestamp(0, UTC)
_CLOCK = key("clock")


def read_watermark(reader: Reader, watermark: Watermark) -> datetime:
    return datetime.fromtimestamp(reader.raw(_CLOCK).zscore(_CLOCK, watermark) or 0, UTC)


def raise_watermark(transaction: Transaction, watermark: Watermark, time: datetime) -> None:
    """Forward only."""
    transaction.write("ZADD", _CLOCK, "GT", time.timestamp(), watermark)


def advance(transaction: Transaction, time: datetime) -> None:
    """Move the clock to a file's time. What that brings about follows the file's other work."""
    raise_watermark(transaction, "now", time)
    if (cause := transaction.finishing) is None:
        return
    job = Job(
        id=f"pass_time:{cause.stage}:{time.timestamp():.0f}",
        task="pass_time",
        queue="forecasts",
        lane=REPLAY,
        stage=cause.stage + STAGES_A_FILE // 2,
        arguments={"time": time.isoformat()},
    )
    submit(transaction, job)
