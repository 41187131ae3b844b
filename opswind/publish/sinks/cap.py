"""Writing warnings as CAP files, and keeping those with no known end from expiring.

A message is fixed in Redis before its file is written. Whenever the process dies, the file
that appears is therefore the message that later ones cite.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime

from opswind.alerts.warning import WindWarning
from opswind.atomic import PARTIAL_SUFFIX, atomic_path
from opswind.config.settings import Mode
from opswind.config.sinks import CAP
from opswind.identity import content_id
from opswind.publish.cap.feed import is_listed
from opswind.publish.cap.message import OPEN_VALIDITY, compose
from opswind.publish.events.base import Event, WarningData
from opswind.publish.sinks.base import Unavailable
from opswind.publish.sinks.selection import Selection
from opswind.store.cap import CHAIN, CHAINS, Chain, cap_file
from opswind.store.sinks import Subscription
from opswind.store.store import Store
from opswind.store.warnings import active_warnings

MOST_FILES = 10_000
_TIDY_SECONDS = 600


class CapSink:
    def __init__(self, store: Store) -> None:
        self._store, self._settings = store, store.settings.sinks.cap
        self._selection, self._tidy_at = Selection(store, CAP, self._settings), 0.0

    def send(self, event: str) -> None:
        parsed = Event[WarningData].model_validate_json(event)
        warning = parsed.data
        with _disk_faults():
            chain = self._chain(warning.id)
            if chain and parsed.id in chain.events:
                return
            if warning.status == "ended" and (chain is None or warning.reason == "expired"):
                return  # There is nothing to take back, or `expires` has said it already.
            now = parsed.time if self._store.clock.is_live else warning.data_time
            events = [*chain.events, parsed.id] if chain else [parsed.id]
            self._say(warning, chain, events, parsed.id, now, warning.mode)

    def tend(self) -> None:
        now, active = self._store.now(), active_warnings(self._store.read)
        with _disk_faults():
            if time.monotonic() >= self._tidy_at:
                self._tidy_at = time.monotonic() + _TIDY_SECONDS
                self._tidy({warning.id for warning in active}, now)
            if Subscription(self._store, CAP, "warnings").oldest_waiting():
                return  # The waiting events go first.
            for warning in filter(self._selection.follows, active):
                self._keep_up(warning, now)

    def _keep_up(self, warning: WindWarning, now: datetime) -> None:
        """Write a message if the warning's event was lost, or its last one is about to expire."""
        chain = self._chain(warning.id)
        missed = chain is None or chain.revision < warning.revision
        fading = chain and warning.end is None and chain.newest.expires - now <= OPEN_VALIDITY / 2
        if missed or fading:
            id = content_id(warning.id, warning.revision, chain and chain.newest.identifier)
            events = chain.events if chain else []
            self._say(warning, chain, events, id, now, self._store.settings.mode)

    def _say(
        self,
        warning: WindWarning,
        before: Chain | None,
        events: list[str],
        id: str,
        now: datetime,
        mode: Mode,
    ) -> None:
        messages, xml = compose(
            warning,
            before.messages if before else [],
            identifier=f"opswind.{id}",
            now=now,
            mode=mode,
            settings=self._settings,
        )
        chain = Chain(
            messages=messages,
            events=events,
            revision=warning.revision,
            changed=datetime.now(UTC),
            unwritten=xml,
        )
        self._save(warning.id, chain)
        self._write(warning.id, chain)

    def _chain(self, id: str) -> Chain | None:
        """What has been said, with all of it on disk."""
        if chain := self._store.read.get(CHAINS, id, CHAIN):
            self._write(id, chain)
        return chain

    def _write(self, id: str, chain: Chain) -> None:
        if chain.unwritten is None:
            return
        path = cap_file(self._store.folders, chain.newest.identifier)
        if not path.exists():
            with atomic_path(path) as partial:
                partial.write_text(chain.unwritten, encoding="utf-8")
        self._save(id, chain.model_copy(update={"unwritten": None}))

    def _save(self, id: str, chain: Chain) -> None:
        self._store.redis.hset(CHAINS, id, CHAIN.dump_json(chain))

    def _tidy(self, active: set[str], now: datetime) -> None:
        folders, oldest = self._store.folders, time.time() - self._settings.keep_days * 86400
        needed = set()
        for id, chain in self._store.read.all(CHAINS, CHAIN).items():
            if id in active or is_listed(chain, now):
                needed |= {cap_file(folders, message.identifier) for message in chain.messages}
            elif chain.changed.timestamp() < oldest:
                self._store.redis.hdel(CHAINS, id)
        for partial in folders.cap.glob(f".*{PARTIAL_SUFFIX}"):
            partial.unlink(missing_ok=True)
        files = ((path.stat().st_mtime, path) for path in folders.cap.glob("opswind.*.xml"))
        for index, (written, path) in enumerate(sorted(files, reverse=True)):
            if (written < oldest or index >= MOST_FILES) and path not in needed:
                path.unlink(missing_ok=True)


@contextmanager
def _disk_faults() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise Unavailable(f"cannot write CAP files: {error.strerror}") from None
