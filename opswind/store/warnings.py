"""The warnings that stand, and what is remembered to keep them steady."""

from datetime import datetime

from pydantic import TypeAdapter

from opswind.alerts.observed import Track
from opswind.alerts.stations import Tracks
from opswind.alerts.warning import WindWarning
from opswind.store.keys import key
from opswind.store.transaction import Reader, Transaction

_TRACKS = key("tracks")
_FORECAST = key("forecast-warnings")
_NEWEST_RUN = key("newest-run")
_TRACK, _WARNING, _TIME = TypeAdapter(Track), TypeAdapter(WindWarning), TypeAdapter(datetime)


def active_warnings(reader: Reader) -> list[WindWarning]:
    observed = [track.warning for track in load_tracks(reader).values() if track.warning]
    return observed + forecast_warnings(reader)


def load_tracks(reader: Reader) -> Tracks:
    stored = reader.all(_TRACKS, _TRACK)
    return {(field.split("/", 1)[1], field.split("/")[0]): track for field, track in stored.items()}


def save_tracks(transaction: Transaction, before: Tracks, after: Tracks) -> None:
    changed = {pair: track for pair, track in after.items() if before.get(pair) != track}
    transaction.put(
        _TRACKS, {f"{rule}/{id}": track for (id, rule), track in changed.items()}, _TRACK
    )
    transaction.remove(_TRACKS, *(f"{rule}/{id}" for id, rule in before.keys() - after.keys()))


def forecast_warnings(reader: Reader) -> list[WindWarning]:
    return list(reader.all(_FORECAST, _WARNING).values())


def save_forecast_warning(transaction: Transaction, warning: WindWarning) -> None:
    if warning.status == "ended":
        transaction.remove(_FORECAST, warning.id)
    else:
        transaction.put(_FORECAST, {warning.id: warning}, _WARNING)


def take_the_lead(transaction: Transaction, source: str, reference_time: datetime) -> bool:
    """Whether this run may speak for its source. Once it has, no older run may."""
    newest = transaction.get(_NEWEST_RUN, source, _TIME)
    if newest is None or newest < reference_time:
        transaction.put(_NEWEST_RUN, {source: reference_time}, _TIME)
    return newest is None or newest <= reference_time
