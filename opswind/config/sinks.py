"""Where events are delivered."""

from opswind.config.section import Section


class SinkSettings(Section):
    @property
    def unused(self) -> str | None:
        """Why there is nothing to deliver, if so."""
        return "no sink is configured"
