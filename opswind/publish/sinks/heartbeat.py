"""A request at a steady pace, so that another system notices when opswind cannot warn."""

from opswind.config.sinks import HeartbeatSettings
from opswind.publish.sinks.base import Refused, Unavailable
from opswind.publish.sinks.http import Receiver
from opswind.publish.sinks.retry import Worker
from opswind.store.faults import faulty_parts
from opswind.store.sinks import STUCK_SECONDS, lags
from opswind.store.store import Store

_TIMEOUT_SECONDS, _RETRY_SECONDS = 15, 5


class Heartbeat(Worker):
    def __init__(self, store: Store, settings: HeartbeatSettings) -> None:
        super().__init__("heartbeat")
        self._store, self._interval = store, settings.interval_seconds
        self._receiver = Receiver(settings.url.get_secret_value(), _TIMEOUT_SECONDS)

    def work(self, wait_seconds: float = 0) -> float:
        if self._store.stalled_queues() or faulty_parts(self._store):
            return 1.0
        try:
            if self._reaches_nobody():
                raise Unavailable("held back while every way to people is stuck")
            self._receiver.request("GET")
        except (Refused, Unavailable) as error:
            self._report(str(error))
            return min(self._interval, _RETRY_SECONDS)
        self._trouble = None
        return self._interval

    def _reaches_nobody(self) -> bool:
        """Then no alarm of our own could say so."""
        sinks, found = self._store.settings.sinks, lags(self._store)
        ways = [max(found[f"alertmanager.{name}"].values()) for name in sinks.alertmanager]
        for name, recipient in sinks.notify.items():
            ways += [found[f"notify.{name}"][address] for address in recipient.addresses]
        return bool(ways) and min(ways) > STUCK_SECONDS
