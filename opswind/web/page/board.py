"""The board: for each site what holds now, and how that will change."""

from itertools import groupby
from typing import Any

from opswind.alerts.outlook import Outlook
from opswind.alerts.thresholds import level_of
from opswind.store.present import Outlooks, PlaceStatus
from opswind.web.routes.places import site_state

_MOST_SITES = 24


def board(outlooks: Outlooks, statuses: list[PlaceStatus], wanted: str | None) -> dict[str, Any]:
    """The one site asked for; or all in their own order; or, of too many, the most urgent."""
    numbers, shown = outlooks.places.site_numbers, list(range(len(statuses)))
    if wanted is not None:
        shown = [numbers[wanted]] if wanted in numbers else []
    elif len(shown) > _MOST_SITES:
        shown = sorted(shown, key=lambda at: _urgency(statuses[at]))[:_MOST_SITES]
    sites = (
        site_state(outlooks, at, statuses[at]) | {"stretches": _stretches(statuses[at].outlook)}
        for at in shown
    )
    return {
        "now": outlooks.now,
        "unit": next((site.unit for site in outlooks.places.sites), None),
        "sites": list(sites),
    }


def _urgency(status: PlaceStatus) -> tuple[float, int]:
    return -(0.5 if status.rank_now is None else status.rank_now), -(status.rank or 0)


def _stretches(outlook: Outlook | None) -> list[dict[str, Any]]:
    """From now on, each with one level. Null is unknown."""
    intervals = outlook.intervals if outlook else ()
    found = groupby(intervals, lambda own: own.rank or (0 if own.covered else None))
    spans = ((rank, list(own)) for rank, own in found)
    return [{"level": level_of(r), "start": own[0].start, "end": own[-1].end} for r, own in spans]
