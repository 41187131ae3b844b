"""Warnings and faults as alerts in Prometheus Alertmanager.

Alertmanager forgets its alerts when it restarts, so all that are active are sent again and again.
"""

import json
import time
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from urllib.parse import urlsplit

from pydantic import BaseModel, TypeAdapter

from opswind.alerts.thresholds import rank
from opswind.alerts.warning import WindWarning
from opswind.config.sinks import AlertmanagerSettings, Stream
from opswind.publish.messages.faults import Trouble, active_troubles, trouble_of
from opswind.publish.messages.news import Episode
from opswind.publish.messages.wording import Wording
from opswind.publish.sinks.http import Receiver
from opswind.publish.sinks.selection import Selection
from opswind.store.sinks import Subscription, sink_key
from opswind.store.store import Store
from opswind.store.warnings import active_warnings

_PATH = "/api/v2/alerts"
_REFRESH_SECONDS, _AT_ONCE = 30, 500
_VALIDITY = timedelta(hours=6)
"""Long, or the death of opswind would resolve every alert, which reads as an all-clear."""
_NEWS = timedelta(minutes=10)
"""An older event pages nobody: if what it tells of still holds, the next refresh does."""


class Alert(BaseModel):
    labels: dict[str, str]
    annotations: dict[str, str]
    generatorURL: str
    startsAt: datetime
    endsAt: datetime


_ALERT, _ALERTS = TypeAdapter(Alert), TypeAdapter(list[Alert])
_Changes = dict[str, Alert | None]
"""By the id of a warning or a fault. None resolves it."""


class AlertmanagerSink:
    def __init__(
        self, store: Store, name: str, settings: AlertmanagerSettings, stream: Stream
    ) -> None:
        url = urlsplit(settings.url.get_secret_value())
        url = url._replace(path=url.path.rstrip("/").removesuffix(_PATH) + _PATH)
        self._receiver = Receiver(url.geturl(), settings.timeout_seconds)
        self._store, self._selection = store, Selection(store, name, settings)
        self._events, self._firing = Subscription(store, name, stream), sink_key(name, stream)
        self._wording, self._refresh_at = Wording(store), 0.0

    def send(self, event: str) -> None:
        parsed = json.loads(event)
        if datetime.now(UTC) - datetime.fromisoformat(parsed["time"]) > _NEWS:
            self._post({})  # It counts as delivered only once Alertmanager answers.
            self._refresh_at = 0.0
        elif self._events.stream == "warnings":
            warning = WindWarning.model_validate(parsed["data"])
            self._post({warning.id: self._of_warning(warning)})
        elif trouble := trouble_of(parsed):
            self._post({trouble.key: self._of_trouble(trouble)})

    def tend(self) -> None:
        if time.monotonic() < self._refresh_at:
            return
        self._refresh_at = time.monotonic() + _REFRESH_SECONDS
        active = dict(self._active())
        if self._events.oldest_waiting():  # They go first.
            self._refresh_at = time.monotonic() + 1
            return
        changes = list((dict.fromkeys(self._store.redis.hkeys(self._firing)) | active).items())
        for start in range(0, len(changes), _AT_ONCE):
            self._post(dict(changes[start : start + _AT_ONCE]))

    def _active(self) -> Iterator[tuple[str, Alert | None]]:
        if self._events.stream == "warnings":
            for warning in active_warnings(self._store.read):
                if self._selection.has(warning.kind, warning.subject):
                    yield warning.id, self._of_warning(warning)
            return
        for trouble in active_troubles(self._store):
            if self._selection.has_fault(trouble.part, trouble.subject):
                yield trouble.key, self._of_trouble(trouble)

    def _post(self, changes: _Changes) -> None:
        """Labels are an alert's identity, so one whose level changes is resolved and fired anew."""
        client, alerts = self._store.redis, []
        for id, new in changes.items():
            old = self._store.read.get(self._firing, id, _ALERT)
            if old and new and old.labels == new.labels:
                new.startsAt = old.startsAt
            elif old:
                alerts.append(old.model_copy(update={"endsAt": datetime.now(UTC)}))
            alerts += [new] if new else []
        self._receiver.request(
            "POST", _ALERTS.dump_json(alerts), {"content-type": "application/json"}
        )
        with client.pipeline() as commit:
            for id, new in changes.items():
                if new:
                    commit.hset(self._firing, id, new.model_dump_json())
                else:
                    commit.hdel(self._firing, id)
            commit.execute()

    def _of_warning(self, warning: WindWarning) -> Alert | None:
        if warning.status == "ended" or rank(warning.level) < self._selection.min_rank:
            return None
        now = min(self._store.now(), warning.onset)  # So that it names all of its periods.
        episode = Episode.of([warning], now)
        names = "kind", "subject", "name", "basis", "rule", "level", "source"
        labels = {name: own for name in names if (own := getattr(warning, name))} | {
            "alertname": "OpswindWarning",
            "severity": "warning" if warning.level == "yellow" else "critical",
            "warning": warning.id,
        }
        summary = self._wording.title("issued", episode)
        link = self._wording.link(warning.kind, warning.subject)
        return self._alert(labels, summary, self._wording.expectation(episode), link, warning.end)

    def _of_trouble(self, trouble: Trouble) -> Alert | None:
        if trouble.recovered is not None:
            return None
        labels = {"alertname": "OpswindAlarm", "part": trouble.part, "subject": trouble.subject}
        labels["severity"] = "warning" if trouble.part == "station" else "critical"
        link = self._wording.link(trouble.part, trouble.subject)
        return self._alert(labels, self._wording.trouble(trouble), trouble.cause, link)

    def _alert(
        self,
        labels: dict[str, str],
        summary: str,
        description: str,
        link: str,
        end: datetime | None = None,
    ) -> Alert:
        now = datetime.now(UTC)
        return Alert(
            labels=labels | {"mode": self._store.settings.mode},
            annotations={"summary": summary, "description": description},
            generatorURL=link,
            startsAt=now,
            endsAt=max(now, end or now) + _VALIDITY,
        )
