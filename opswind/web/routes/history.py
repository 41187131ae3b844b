"""A site's history."""

from datetime import datetime, timedelta
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query

from opswind.errors import OpswindError
from opswind.pipeline.history.account import (
    RECORD_KINDS,
    Account,
    HistoryRecord,
    LevelHours,
    RecordKind,
    UnknownSite,
)
from opswind.store.history.reading import Span
from opswind.store.store import Store
from opswind.web.dependencies import TheStore
from opswind.web.queries.history import current_history, given_time

router = APIRouter(prefix="/api/v1/history", tags=["history"])

_LONGEST, _LONGEST_WITH_ALL_RUNS = timedelta(days=93), timedelta(days=8)
SiteId = Annotated[str, Query(description="Its id. It may since have been removed.")]
Time = Annotated[
    str | None, Query(description="Such as `2026-02-18T14:00Z`, a date, or `12h` ago.")
]


@router.get("")
def history(
    store: TheStore,
    site: SiteId,
    start: Time = None,
    end: Time = None,
    record: Annotated[list[RecordKind] | None, Query(description="Only these kinds.")] = None,
    all_runs: Annotated[bool, Query(description="Not just the last before each step.")] = False,
) -> list[HistoryRecord]:
    """What was forecast, measured, warned of and delivered, and which level held.

    By default in the last week.
    """
    account, times = _account(store, site, start, end)
    span: Span = account.period(*times)
    longest = _LONGEST_WITH_ALL_RUNS if all_runs else _LONGEST
    if min(span[1], store.now()) - span[0] > longest:
        raise HTTPException(400, f"start: ask for at most {longest.days} days at a time")
    return account.records(span, record or RECORD_KINDS, all_runs=all_runs)


@router.get("/monthly")
def monthly(
    store: TheStore, site: SiteId, start: Time = None, end: Time = None
) -> list[LevelHours]:
    """The hours at each level, by month."""
    account, times = _account(store, site, start, end)
    return account.monthly(*times)


def _account(
    store: Store, site: str, start: str | None, end: str | None
) -> tuple[Account, tuple[datetime | None, datetime | None]]:
    times = given_time(store, "start", start), given_time(store, "end", end)
    try:
        account = Account(current_history(store), site)
        account.period(*times)
    except OpswindError as error:
        raise HTTPException(404 if isinstance(error, UnknownSite) else 400, str(error)) from None
    return account, times
