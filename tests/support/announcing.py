"""Warnings made to order, and put in Redis as the workers put them."""

from datetime import UTC, datetime, timedelta

import shapely

from opswind.alerts.stations.lifecycle import Track
from opswind.alerts.warning import Area, WindWarning
from opswind.publish.events.base import warning_event
from opswind.store.warnings import Scope, active_by_subject, load_tracks, save_messages, save_tracks

NOON = datetime(2022, 2, 18, 12, tzinfo=UTC)
HOUR = timedelta(hours=1)


def observed(subject="06260", **changes):
    values = {"kind": "station", "basis": "observation", "subject": subject, "name": "De Bilt"}
    values |= {
        "rule": "gust",
        "variable": "gust",
        "height": 10,
        "level": "yellow",
        "threshold": 20.83,
    }
    values |= {"onset": NOON, "peak": 25, "peak_time": NOON, "method": "measured"}
    return WindWarning(**values | {"latitude": 52.1, "longitude": 5.18} | changes).issued()


def area(level, shape, onset=NOON + 3 * HOUR, end=NOON + 9 * HOUR):
    geometry = shapely.MultiPolygon(shapely.get_parts(shape).tolist()).__geo_interface__
    return Area(level=level, onset=onset, end=end, geometry=geometry)


def expected(subject="harmonie", **changes):
    values = {
        "kind": "area",
        "basis": "forecast",
        "name": subject,
        "method": "model",
        "source": "harmonie",
    }
    values |= {"onset": NOON + 3 * HOUR, "end": NOON + 9 * HOUR, "reference_time": NOON}
    values["areas"] = (area("yellow", shapely.box(3, 51, 7, 54)),)
    return observed(subject, **values | changes)


def announce(store, *warnings, at=NOON):
    """Gives the ids of the events."""
    events = [warning_event(warning, at, at, store.settings.mode) for warning in warnings]

    def change(transaction):
        before = load_tracks(transaction)
        tracks = dict(before)
        for warning, event in zip(warnings, events, strict=True):
            if warning.basis == "forecast":
                scope = Scope(warning.kind, warning.source)
                save_messages(transaction, scope, active_by_subject(transaction, scope), [warning])
            else:
                standing = None if warning.status == "ended" else warning
                tracks[warning.subject, warning.rule] = Track(warning=standing, latest=at)
            transaction.publish(event)
        save_tracks(transaction, before, tracks)
        store.clock.advance(transaction, at)

    store.transact(change)
    return [event.id for event in events]
