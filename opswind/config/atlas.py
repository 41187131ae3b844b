"""Settings of the service's own atlas."""

from opswind.config.section import Section


class AtlasSettings(Section):
    pass
