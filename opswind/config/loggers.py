"""How to read a user's own logger or lidar files."""

from opswind.config.section import Section


class LoggerSettings(Section):
    pass
