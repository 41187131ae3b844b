"""Bring the history up to date with Redis."""

import logging
import sqlite3
from functools import partial
from typing import Any

from pydantic import ValidationError

from opswind.alerts.places import places_of
from opswind.alerts.warning import WindWarning
from opswind.publish.events.base import Event, WarningData
from opswind.store.history import file
from opswind.store.history.journal import DELIVERIES, JOURNAL, Forecasts
from opswind.store.jobs.ledger import Job
from opswind.store.keys import key, stream_key
from opswind.store.store import Store
from opswind.store.transaction import Transaction

_POSITION = key("history", "warnings-read")
_ENTRIES_AT_ONCE, _WARNINGS_AT_ONCE = 200, 2000
_PATIENCE_SECONDS = 1.0
log = logging.getLogger(__name__)


def write_history(store: Store, job: Job) -> None:
    update_history(store)
    store.finish(job)


def update_history(store: Store) -> None:
    """Any process may, at any time. Redis lets go only of what the file has."""
    more = True
    while more:
        now, read = store.now(), store.redis.get(_POSITION) or "0"
        journal = store.redis.xrange(JOURNAL, count=_ENTRIES_AT_ONCE)
        warnings = store.redis.xrange(stream_key("warnings"), f"({read}", count=_WARNINGS_AT_ONCE)
        with file.open_history(store.folders.history, _PATIENCE_SECONDS) as database:
            database.execute("BEGIN IMMEDIATE")
            file.note_sites(database, places_of(store.settings), now)
            file.note_watching(database, now, live=store.clock.is_live)
            for id, fields in journal:
                if "forecasts" in fields:
                    file.add_forecasts(database, Forecasts.model_validate_json(fields["forecasts"]))
                else:
                    file.add_deliveries(
                        database, id, DELIVERIES.validate_json(fields["deliveries"])
                    )
            for id, fields in warnings:
                _add_warning(database, id, fields.get("event", ""))
        if journal or warnings:
            store.transact(partial(_let_go, journal, warnings), sync=False)
        more = len(journal) == _ENTRIES_AT_ONCE or len(warnings) == _WARNINGS_AT_ONCE


def tidy_history(store: Store) -> None:
    with file.open_history(store.folders.history, _PATIENCE_SECONDS) as database:
        file.forget_older_than(database, store.settings.retention.history_days, store.now())


def _add_warning(database: sqlite3.Connection, id: str, text: str) -> None:
    try:
        event = Event[WarningData].model_validate_json(text)
    except ValidationError:  # Anyone with access to Redis can append to a stream.
        log.warning("entry %s of the warnings is no event, and is not in the history", id)
        return
    warning = WindWarning(**{name: getattr(event.data, name) for name in WindWarning.model_fields})
    live = event.data.mode == "live"
    file.add_warning(database, warning, event.time if live else event.data.data_time)


def _let_go(journal: Any, warnings: Any, transaction: Transaction) -> None:
    if journal:
        transaction.write("XDEL", JOURNAL, *(id for id, _ in journal))
    if warnings:
        transaction.write("SET", _POSITION, warnings[-1][0])
