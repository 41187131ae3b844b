"""The state of forecast runs in Redis."""

from dataclasses import replace
from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import Path
from statistics import median_low
from typing import Literal

from pydantic import BaseModel, Field, TypeAdapter

from opswind.alerts.forecast.timeline import Gaps
from opswind.config.forecast import ForecastSettings
from opswind.products.gusts.completeness import StepReport, awaited
from opswind.readers.grib.index import Run
from opswind.readers.grib.message import Message
from opswind.readers.grids import Grid
from opswind.store.data_dir import DataDir
from opswind.store.keys import key
from opswind.store.transaction import Reader, Transaction
from opswind.units import HOUR

RUNS = key("runs")
SUMMARIES = key("run-summaries")
_FEED_PATIENCE_SECONDS = 5400  # The files of one of AROME's runs come over an hour or more.


class StepPlan(BaseModel):
    signature: str
    contents: list[str]


class StepResult(StepReport):
    signature: str
    error: str | None = None
    ranks: dict[str, int] = Field(default_factory=dict)
    """The highest warning level in the step, by rule."""


class RunState(BaseModel):
    source: str
    reference_time: datetime
    grid: Grid
    last_step_hours: int | None
    stage: int
    """Of its steps in the source's lane."""
    required: tuple[str, ...] = ()
    files: dict[int, bool] = {}
    uncropped: Grid | None = None
    """These two as in `Run`."""
    arrivals: list[int] = []
    steps: dict[int, StepPlan] = {}
    held: list[int] = []
    """The steps that are not computed yet, as they wait for fields."""
    close_at: float | None = None
    """Wall time at which to stop waiting for more files. None once its closing is under way."""
    closed: bool = False
    written: dict[int, str] = {}
    """The signature of each step in the product file."""
    missing_times: list[datetime] = Field([], alias="unsound")
    masked_times: list[datetime] = []
    expects_gust: bool = False
    """These three are its `Gaps`, as found when it was closed."""
    flawed_times: list[datetime] = []
    """The steps that lack anything at all."""
    points: int = 0
    """How many grid points its fullest step has values at."""
    evaluated_early: list[str] = Field([], alias="spoken")
    """The steps and rules that were evaluated before the run was closed."""

    @property
    def id(self) -> str:
        return run_id(self.source, self.reference_time)

    @property
    def contents(self) -> dict[int, list[str]]:
        return {lead: plan.contents for lead, plan in self.steps.items()}

    @property
    def files_to_come(self) -> int:
        return sum(not is_here for is_here in self.files.values())

    @property
    def is_awaited(self) -> bool:
        """Whether it lacks something that another file may bring."""
        return bool(self.files_to_come) or awaited(self.contents, self.last_step_hours)

    @property
    def gaps(self) -> Gaps:
        return Gaps(set(self.missing_times), set(self.masked_times), self.expects_gust)

    @property
    def sound_times(self) -> set[datetime]:
        """Of the steps in its product that lack nothing."""
        times = {self.reference_time + timedelta(seconds=lead) for lead in self.written}
        return times.difference(self.flawed_times, self.missing_times, self.masked_times)

    def patience(self, settings: ForecastSettings) -> float:
        """Seconds that it waits for its next file."""
        return max(settings.run_timeout_seconds, _FEED_PATIENCE_SECONDS if self.files else 0)

    def step_file(self, folders: DataDir, lead: int) -> Path:
        return folders.steps / self.id / f"{lead}-{self.steps[lead].signature}.nc"


class RunSummary(BaseModel):
    """A run as it is announced."""

    source: str
    reference_time: datetime
    status: Literal["complete", "incomplete"]
    missing: list[str]
    steps: int
    first_time: datetime | None
    last_time: datetime | None
    heights: list[float]
    variables: list[str]
    gust_methods: dict[str, list[str]]
    """By height."""
    peak_gust: dict[str, float]
    """m/s, by height."""
    path: str | None
    """Of the product, in the data directory."""
    url: str | None
    size: int | None
    sha256: str | None


RUN, RESULT, SUMMARY = TypeAdapter(RunState), TypeAdapter(StepResult), TypeAdapter(RunSummary)
_MESSAGES = TypeAdapter(list[Message])


def run_id(source: str, reference_time: datetime) -> str:
    return f"{source}_{reference_time:%Y%m%dT%H%M}Z"


def results_key(id: str) -> str:
    return key("run", id, "results")


def messages_key(id: str) -> str:
    return key("run", id, "messages")


def watched_run(transaction: Transaction, store_reader: Reader, id: str) -> RunState | None:
    """For a long transaction: only a new file of this run makes it start again."""
    transaction.raw(messages_key(id))
    return store_reader.get(RUNS, id, RUN)


def load_messages(reader: Reader, folders: DataDir, id: str, lead: int) -> list[Message]:
    stored = reader.get(messages_key(id), str(lead), _MESSAGES) or []
    return [replace(message, path=folders.root / message.path) for message in stored]


def save_messages(
    transaction: Transaction, folders: DataDir, id: str, lead: int, messages: list[Message]
) -> None:
    """Paths are stored relative, as another machine may mount the directory elsewhere."""
    stored = [replace(m, path=m.path.relative_to(folders.root)) for m in messages]
    transaction.put(messages_key(id), {str(lead): stored}, _MESSAGES)


def load_step(reader: Reader, folders: DataDir, state: RunState, lead: int) -> Run:
    """The run with the messages of just one step."""
    steps = {lead: load_messages(reader, folders, state.id, lead)}
    about = state.source, state.reference_time, state.grid, state.last_step_hours
    return Run(*about, steps, uncropped=state.uncropped)


def summaries(reader: Reader) -> list[RunSummary]:
    """The announced runs that are still kept, newest first."""
    found = reader.all(SUMMARIES, SUMMARY).values()
    return sorted(found, key=lambda run: (run.reference_time, run.source), reverse=True)


def late_after(reader: Reader, source: str, settings: ForecastSettings) -> timedelta:
    """The age of a source's newest run at which the next is late.

    Models that run less often also take longer to come: 5 h if hourly, and 15 h if 6-hourly.
    """
    if hours := next((own.late_hours for own in settings.sources if own.name == source), None):
        return hours * HOUR
    times = [run.reference_time for run in summaries(reader) if run.source == source]
    cycle = median_low([later - earlier for later, earlier in pairwise(times)] or [HOUR])
    return 3 * HOUR + 2 * min(cycle, 24 * HOUR)


def latest_products(reader: Reader) -> dict[str, RunSummary]:
    """Each source's newest run that has a product."""
    return {run.source: run for run in reversed(summaries(reader)) if run.path}
