"""Whether the service's answers are current, and the rules behind them."""

import math
from datetime import datetime
from importlib.metadata import version

from fastapi import APIRouter
from pydantic import BaseModel, Field

from opswind.alerts.places import places_of
from opswind.alerts.thresholds import LEVELS, station_thresholds
from opswind.config.settings import Mode
from opswind.config.warnings import Rule, Variable
from opswind.store.faults import Part, faulty_parts
from opswind.store.latest_observations import LATEST, OBSERVATION
from opswind.store.runs import latest_products
from opswind.units import SpeedUnit
from opswind.web.dependencies import TheStore

VERSION = version("opswind")
router = APIRouter(prefix="/api/v1", tags=["state"])


class Newest(BaseModel):
    time: datetime
    age: float = Field(description="s")


class RuleLimits(BaseModel):
    name: str
    variable: Variable
    height: float = Field(description="m")
    display_unit: SpeedUnit = Field(description="The unit that the rule was written in.")
    limits: dict[str, float] = Field(description="m/s, for each level that the rule uses.")
    coast_winter: dict[str, float] | None = Field(description="As `limits`, if these differ.")


class Status(BaseModel):
    version: str
    mode: Mode
    now: datetime = Field(description="In a replay the time of the newest input; 1970 before any.")
    ready: bool = Field(description="As `/readyz`.")
    stalled: list[str] = Field(description="The queues in which no task has completed lately.")
    faults: list[Part] = Field(description="What jobs have been waiting for.")
    newest_observation: Newest | None
    newest_run: Newest | None = Field(description="The reference time of the newest product.")
    max_observation_age: float = Field(description="s. A station with an older record is silent.")
    rules: list[RuleLimits]


@router.get("/status")
def status(store: TheStore) -> Status:
    """The service's mode, clock and readiness, the age of its data, and its warning rules."""
    now, stalled, settings = store.now(), store.stalled_queues(), store.settings
    faults = faulty_parts(store)

    def newest(times: list[datetime]) -> Newest | None:
        return Newest(time=max(times), age=(now - max(times)).total_seconds()) if times else None

    # A crane's own sensor must not hide that the feed of stations has stopped.
    records, sensors = store.read.all(LATEST, OBSERVATION).values(), places_of(settings).sensors
    return Status(
        version=VERSION,
        mode=settings.mode,
        now=now,
        ready=not (stalled or faults),
        faults=faults,
        stalled=stalled,
        newest_observation=newest([own.time for own in records if own.station not in sensors]),
        newest_run=newest([run.reference_time for run in latest_products(store.read).values()]),
        max_observation_age=settings.warnings.max_age_minutes * 60,
        rules=[_rule_limits(rule) for rule in settings.warnings.rules],
    )


def _rule_limits(rule: Rule) -> RuleLimits:
    def by_level(*, winter_coast: bool) -> dict[str, float]:
        pairs = zip(LEVELS[1:], station_thresholds(rule, winter_coast=winter_coast), strict=True)
        return {level: round(speed, 3) for level, speed in pairs if speed < math.inf}

    return RuleLimits(
        name=rule.name,
        variable=rule.variable,
        height=rule.height,
        display_unit=rule.unit,
        limits=by_level(winter_coast=False),
        coast_winter=by_level(winter_coast=True) if rule.coast_winter else None,
    )
