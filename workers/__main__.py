"""One part of the service. The supervisor names the role, and gives the settings on stdin."""

import os
import sys

from opswind.config.shared import SharedSettings
from opswind.service.logs import configure_logging
from opswind.service.roles import Role
from opswind.store.store import Store


def main() -> None:
    shared = SharedSettings(os.dup(sys.stdin.fileno()))  # Celery closes the standard input.
    role, store = Role(sys.argv[1]), Store(shared.read()[1], shared)
    configure_logging(role, store.settings.log_level)
    # Each part imports only what it needs, which keeps it small and quick to start again.
    if role in (Role.forecasts, Role.observations):
        from .app import work

        work(store, role.value)
    elif role == Role.scheduler:
        from .schedule import keep_schedule

        keep_schedule(store)
    elif role == Role.watcher:
        from opswind.intake.inbox import watch

        if store.settings.sensors:
            from opswind.intake.sensors.runner import follow_sensors

            follow_sensors(store)
        watch(store)
    elif role == Role.intake:
        from opswind.intake.knmi.runner import follow

        follow(store)
    elif role == Role.sinks:
        from opswind.publish.sinks.runner import deliver

        deliver(store)
    elif role == Role.web:
        from opswind.web.app import serve

        serve(store)


if __name__ == "__main__":
    main()
