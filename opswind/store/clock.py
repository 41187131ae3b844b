"""The data clock. Station files may run ahead of the rest of a replay, so it has several hands."""

from datetime import UTC, datetime
from typing import Literal

from opswind.store.jobs.lanes import REPLAY, STAGES_A_FILE, Job
from opswind.store.jobs.ledger import submit
from opswind.store.keys import key
from opswind.store.transaction import Reader, Transaction

Hand = Literal["now", "archived", "refitted", "checked", "replayed"]
"""The time of the newest input; of the newest record that has been archived, that the exposure was
fitted at, and that forecasts were checked against; and of the newest input whose turn has come."""
NEVER = datetime.fromtimestamp(0, UTC)
_CLOCK = key("clock")


def read_hand(reader: Reader, hand: Hand) -> datetime:
    return datetime.fromtimestamp(reader.raw(_CLOCK).zscore(_CLOCK, hand) or 0, UTC)


def move_hand(transaction: Transaction, hand: Hand, time: datetime) -> None:
    """Forward only."""
    transaction.write("ZADD", _CLOCK, "GT", time.timestamp(), hand)


def advance(transaction: Transaction, time: datetime) -> None:
    """Move the clock to a file's time. What that brings about follows the file's other work."""
    move_hand(transaction, "now", time)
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
