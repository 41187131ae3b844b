"""The demo itself: the real service, fed through its inbox and read from its streams."""

import json
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime

import redis
from rich.console import Console

from opswind.config.settings import Settings
from opswind.demo.event_text import describe
from opswind.demo.places import QUAY
from opswind.demo.timeline import Delivery, timeline
from opswind.errors import OpswindError
from opswind.service.operation import Service, operate
from opswind.store.event_reader import EventReader
from opswind.store.jobs.lanes import REPLAY
from opswind.store.keys import STREAMS
from opswind.store.warnings import active_warnings

_SECONDS_A_DELIVERY = 0.8
_PATIENCE_SECONDS = 120


def play(settings: Settings, *, serve: bool) -> None:
    """With `serve`, at a pace that can be read, and until stopped. Else quickly, and once."""
    console = Console(highlight=False, soft_wrap=True, emoji=False)
    console.print("[bold]This storm is generated.[/] It is no real weather and no real warning.")
    console.print("Starting the service ...")
    address = f"{settings.http.url}/"
    with operate(settings, []) as service:
        console.print(f"Open {address} for the map. The API is described at {address}docs")
        console.print(
            f"Follow all events: opswind events --follow --data-dir {settings.data_dir}",
            markup=False,
        )
        audience = _Audience(service, console)
        _feed(audience, timeline(datetime.now(UTC)), _SECONDS_A_DELIVERY if serve else 0)
        if not service.supervisor.stopping:
            active = len(active_warnings(service.store.read))
            console.print(
                f"\n[bold]The generated storm is at its height:[/] {active} warnings stand."
            )
            if serve:
                console.print(f"Still serving {address} - press Ctrl-C to stop.")
                audience.watch_until(lambda: False)
        console.print("Stopping ...")


class _Audience:
    """Prints the events, and keeps the service running meanwhile."""

    def __init__(self, service: Service, console: Console) -> None:
        self.service, self.console = service, console
        self._reader = EventReader(service.store.redis, STREAMS)
        self._handled = set[tuple[str | None, datetime]]()

    def watch_until(self, done: Callable[[], bool]) -> None:
        while not self.service.supervisor.stopping and not done():
            self.service.tend(0.05)
            with suppress(redis.RedisError):  # `tend` starts the server again.
                for line in self._reader.new_events():
                    self._show(line)

    def see_through(self, delivery: Delivery, until: float) -> None:
        """Also wait for the service to handle it, so that a slow machine keeps the order."""
        began = time.monotonic()

        def done() -> bool:
            if (delivery.source, delivery.time) in self._handled:
                return time.monotonic() >= until
            if time.monotonic() - began > _PATIENCE_SECONDS:
                what = f"{delivery.source or 'station'} file of {delivery.time:%H:%M}"
                raise OpswindError(f"the demo's {what} was not handled in {_PATIENCE_SECONDS} s")
            return False

        self.watch_until(done)

    def has_caught_up(self) -> bool:
        """Records run ahead of the calibration that learns from them."""
        with suppress(redis.RedisError):
            return REPLAY not in self.service.store.ledger.waiting()
        return False

    def _show(self, line: str) -> None:
        event = json.loads(line)
        if event["type"].startswith(("opswind.observation.", "opswind.forecast.")):
            data = event["data"]
            if event["subject"] != QUAY[0].sensor:
                self._handled.add((data.get("source"), datetime.fromisoformat(data["data_time"])))
        if text := describe(event):
            self.console.print(text)


def _feed(audience: _Audience, deliveries: list[Delivery], pause: float) -> None:
    began = time.monotonic()  # One schedule for all, so that time lost on a run is made up.
    for number, delivery in enumerate(deliveries, 1):
        if audience.service.supervisor.stopping:
            return
        what = f"forecast run of {delivery.source}" if delivery.source else "station records"
        progress = f"({number}/{len(deliveries)})"
        audience.console.print(f"[dim]{delivery.time:%a %H:%M} UTC  {what} {progress}[/]")
        delivery.write(audience.service.store.folders.inbox)
        audience.see_through(delivery, began + number * pause)
    audience.watch_until(audience.has_caught_up)
