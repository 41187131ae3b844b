"""Reading the history. It needs neither Redis nor the configuration."""

import zlib
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple

from opswind.alerts.places import SiteRow
from opswind.alerts.sites.digest import Digest, ForecastAxis
from opswind.alerts.warning import WindWarning
from opswind.store.data_dir import DataDir
from opswind.store.history.file import OPEN, open_history, parse_site
from opswind.store.history.journal import Delivery

Span = tuple[datetime, datetime]
EVER: Span = datetime.fromtimestamp(0, UTC), datetime(9000, 1, 1, tzinfo=UTC)


class Said(NamedTuple):
    """One message of a warning, and how long it was the newest."""

    warning: WindWarning
    time: datetime
    until: datetime


class History:
    """Each query has a connection of its own, so that none keeps the service from writing."""

    def __init__(self, folders: DataDir) -> None:
        self.folders = folders

    def versions(self, site: str) -> list[tuple[Span, SiteRow]]:
        """How a site was configured, and when. The first holds for all time before it."""
        rows = self._rows("SELECT time, json FROM sites WHERE site = ? ORDER BY time", site)
        edges = [EVER[0], *(_time(time) for time, _ in rows[1:]), EVER[1]]
        each = zip(edges, edges[1:], rows, strict=False)
        return [((start, end), parse_site(text)) for start, end, (_, text) in each if text]

    def site_ids(self) -> list[str]:
        return [id for (id,) in self._rows("SELECT DISTINCT site FROM sites")]

    def watched(self) -> list[Span]:
        """When the service ran."""
        return [(_time(a), _time(b)) for a, b in self._rows("SELECT * FROM watched ORDER BY 1")]

    def first_time(self) -> datetime | None:
        """From when on it can tell which warnings were active."""
        query = """SELECT min(time) FROM (SELECT min(time) AS time FROM runs
            UNION SELECT min(time) FROM warnings
            UNION SELECT min(start) FROM watched WHERE start)"""
        return next((_time(time) for (time,) in self._rows(query) if time), None)

    def warnings_at(self, time: datetime) -> list[WindWarning]:
        query = "SELECT json FROM warnings WHERE until > ?1 AND time <= ?1"
        found = (_warning(packed) for (packed,) in self._rows(query, time))
        return [warning for warning in found if warning.end is None or warning.end > time]

    def warnings(self, site: str, span: Span) -> list[Said]:
        query = """SELECT json, time, until FROM warnings
            WHERE place = ? AND until >= ? AND time <= ? ORDER BY time, rowid"""
        return [
            Said(_warning(packed), _time(time), EVER[1] if until == OPEN else _time(until))
            for packed, time, until in self._rows(query, f"site/{site}", *span)
        ]

    def forecasts(self, site: str, span: Span) -> list[Digest]:
        """Those that tell of this time and were issued before its end, in order of issue."""
        query = """SELECT axis, digest FROM runs CROSS JOIN forecasts USING (run)
            WHERE site = ? AND end > ? AND time <= ? ORDER BY time, run"""
        return [
            Digest(ForecastAxis.model_validate_json(zlib.decompress(a)), zlib.decompress(b, -10))
            for a, b in self._rows(query, site, *span)
        ]

    def deliveries(self, site: str, span: Span) -> list[Delivery]:
        query = """SELECT time, place, recipient, outcome, text FROM deliveries
            WHERE place IN (?, '') AND time BETWEEN ? AND ? ORDER BY time"""
        return [
            Delivery(time=_time(time), place=place, recipient=to, outcome=outcome, text=text)
            for time, place, to, outcome, text in self._rows(query, f"site/{site}", *span)
        ]

    def _rows(self, query: str, *arguments: object) -> Sequence[Any]:
        if not self.folders.history.exists():
            return []
        values = [own.timestamp() if isinstance(own, datetime) else own for own in arguments]
        with open_history(self.folders.history) as database:
            return database.execute(query, values).fetchall()


def _warning(packed: bytes) -> WindWarning:
    return WindWarning.model_validate_json(zlib.decompress(packed))


def _time(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)
