"""What the routes that look back share."""

from datetime import datetime

from fastapi import HTTPException

from opswind.pipeline.history.writing import update_history
from opswind.store.history.reading import History
from opswind.store.store import Store
from opswind.times import parse_time


def current_history(store: Store) -> History:
    update_history(store)
    return History(store.folders)


def given_time(store: Store, parameter: str, text: str | None) -> datetime | None:
    try:
        return None if text is None else parse_time(text, store.now())
    except ValueError as error:
        raise HTTPException(400, f"{parameter}: {error}") from None
