"""Settings of return periods."""

from opswind.config.section import Section


class ClimateSettings(Section):
    pass
