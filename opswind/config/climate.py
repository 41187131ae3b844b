"""Settings of return periods."""

from opswind.config.section import ConfigPath, Section


class ClimateSettings(Section):
    table: ConfigPath | None = None
