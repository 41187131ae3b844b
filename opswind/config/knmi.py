"""Following KNMI's Data Platform."""

from opswind.config.section import Section


class KnmiSettings(Section):
    @property
    def unused(self) -> str | None:
        """Why there is nothing to follow, if so."""
        return "knmi.api_key is not set"
