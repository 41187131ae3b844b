"""Jobs, and the order in which they run.

Those of a *lane's* lowest *stage* run side by side, and later stages wait. That keeps records and
runs in their order of arrival through any crash.

On the wall clock the lanes are independent, so that nothing waits for what it does not need. On
the data clock all that bears on forecast warnings shares one lane, so that the events follow from
the order of the files and not from the speed of the workers.
"""

from typing import Any, Literal

from pydantic import BaseModel

from opswind.store.keys import key

Queue = Literal["forecasts", "observations"]
STATIONS, GRIBS, REPLAY = "stations", "gribs", "replay"
STAGES_A_FILE = 200
"""A file's first stage is its arrival's id. What follows from it stays within this many more."""


class Job(BaseModel):
    id: str
    """Jobs of one stage are sent in the order of their ids."""
    task: str
    queue: Queue
    lane: str
    stage: int = 0
    holds: str | None = None
    """Another lane, whose later stages also wait for this job."""
    time_limit: int | None = None
    """Seconds, if fewer than its task allows."""
    arguments: dict[str, Any] = {}


def lane_key(lane: str) -> str:
    return key("lane", lane)


def in_replay(job: Job, cause: Job | None) -> Job:
    """The job's place on the data clock. `cause` is the job that it follows from."""
    if job.lane == STATIONS:
        return job.model_copy(update={"holds": REPLAY})
    if job.stage:
        return job.model_copy(update={"lane": REPLAY})
    if cause and cause.stage:  # A refit: it changes what both lanes read.
        return job.model_copy(update={"lane": REPLAY, "holds": STATIONS, "stage": cause.stage + 1})
    return job
