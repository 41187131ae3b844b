"""The parts that the service is made of."""

from enum import StrEnum

from opswind.config.settings import Settings
from opswind.errors import ConfigError


class Role(StrEnum):
    """In the order of starting."""

    redis = "redis"
    observations = "observations"
    forecasts = "forecasts"
    scheduler = "scheduler"
    watcher = "watcher"
    intake = "intake"
    sinks = "sinks"
    web = "web"


SHAREABLE = frozenset({Role.observations, Role.forecasts, Role.web})
"""Any number of these may use one data directory. Of each other role, only one."""


def choose_roles(settings: Settings, asked: list[Role]) -> list[Role]:
    """The roles asked for, or all that the configuration has a use for."""
    unused = {
        Role.redis: "redis_url is set" if settings.redis_url else None,
        Role.intake: settings.intake_unused,
        Role.sinks: settings.sinks.unused,
    }
    for role in asked:
        if unused.get(role):
            raise ConfigError(f"role {role} has nothing to do: {unused[role]}")
    return [role for role in Role if (role in asked if asked else not unused.get(role))]
