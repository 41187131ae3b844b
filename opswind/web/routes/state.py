"""The present state: warnings, stations and runs."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Literal

from fastapi import APIRouter, HTTPException, Query, Response

from opswind.alerts.thresholds import rank
from opswind.alerts.warning import Kind, WindWarning
from opswind.store.latest_observations import LATEST, OBSERVATION, Observation
from opswind.store.runs import RunSummary, summaries
from opswind.store.warnings import active_warnings
from opswind.web.dependencies import TheStore
from opswind.web.queries.history import current_history, given_time

router = APIRouter(prefix="/api/v1", tags=["state"])

MinLevel = Annotated[
    Literal["yellow", "orange", "red"] | None, Query(description="This level and those above it.")
]


@router.get("/warnings")
def warnings(
    store: TheStore,
    response: Response,
    at: Annotated[
        str | None, Query(description="Those that were active at this time, from the history.")
    ] = None,
    min_level: MinLevel = None,
    kind: Kind | None = None,
    basis: Literal["observation", "forecast"] | None = None,
    subject: Annotated[str | None, Query(description="A station, site, region or source.")] = None,
    rule: str | None = None,
) -> list[WindWarning]:
    """The active warnings, highest level first. None is no all-clear unless data is fresh."""
    wanted = {"kind": kind, "basis": basis, "subject": subject, "rule": rule}
    if time := given_time(store, "at", at):
        history = current_history(store)
        first, active = history.first_time() or store.now(), history.warnings_at(time)
        response.headers["Opswind-History-Start"] = f"{first:%Y-%m-%dT%H:%M:%SZ}"
    else:
        active = active_warnings(store.read)
    return in_order(
        warning
        for warning in active
        if _matches(warning, wanted) and rank(warning.level) >= rank(min_level or "none")
    )


def in_order(found: Iterable[WindWarning]) -> list[WindWarning]:
    return sorted(found, key=lambda warning: (-rank(warning.level), warning.onset, warning.id))


@router.get("/stations")
def stations(store: TheStore, min_level: MinLevel = None) -> list[Observation]:
    """Each station's newest record."""
    records = store.read.all(LATEST, OBSERVATION).values()
    return [r for r in records if rank(r.level or "none") >= rank(min_level or "none")]


@router.get("/stations/{station}")
def station(store: TheStore, station: str) -> Observation:
    """One station's newest record. A KNMI station is written as `06260`."""
    if (record := store.read.get(LATEST, station, OBSERVATION)) is None:
        raise HTTPException(404, f"no record of station {station!r}; see /api/v1/stations")
    return record


@router.get("/runs")
def runs(
    store: TheStore,
    source: str | None = None,
    status: Literal["complete", "incomplete"] | None = None,
    limit: Annotated[int | None, Query(ge=1, description="At most this many.")] = None,
) -> list[RunSummary]:
    """The forecast runs that are kept, newest first."""
    wanted = {"source": source, "status": status}
    return [run for run in summaries(store.read) if _matches(run, wanted)][:limit]


def _matches(item: object, wanted: Mapping[str, str | None]) -> bool:
    return all(value in (None, getattr(item, name)) for name, value in wanted.items())
