"""What each part of the service runs. The supervisor loads it once, and forks the parts."""

from collections.abc import Callable
from functools import partial

from opswind.service.roles import Role
from opswind.store.store import Store


def load(role: Role) -> Callable[[Store], None]:
    """Only what a role needs is imported, for a machine may run just that one."""
    if role in (Role.forecasts, Role.observations):
        from .app import work

        return partial(work, queue=role.value)
    if role == Role.scheduler:
        from .schedule import keep_schedule

        return keep_schedule
    if role == Role.watcher:
        from opswind.intake.inbox import watch
        from opswind.intake.sensors.runner import follow_sensors

        def watch_and_follow(store: Store) -> None:
            follow_sensors(store)
            watch(store)

        return watch_and_follow
    if role == Role.intake:
        from opswind.intake.runner import follow

        return follow
    if role == Role.sinks:
        from opswind.publish.sinks.runner import deliver

        return deliver
    from opswind.web.app import serve

    return serve
