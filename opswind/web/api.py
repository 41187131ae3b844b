"""The present state: warnings, stations and runs."""

from fastapi import APIRouter

from opswind.alerts.warning import WindWarning
from opswind.store.observations import LATEST, OBSERVATION, Observation
from opswind.store.runs import RunSummary, summaries
from opswind.store.warnings import active_warnings
from opswind.web.dependencies import TheStore

router = APIRouter(prefix="/api/v1", tags=["state"])


@router.get("/warnings")
def warnings(store: TheStore) -> list[WindWarning]:
    """The warnings that stand. An empty list is no all-clear unless the data is fresh."""
    return active_warnings(store.read)


@router.get("/stations")
def stations(store: TheStore) -> list[Observation]:
    """Each station's newest record."""
    return list(store.read.all(LATEST, OBSERVATION).values())


@router.get("/runs")
def runs(store: TheStore) -> list[RunSummary]:
    """The forecast runs that are kept, newest first."""
    return summaries(store.read)
