"""The user's own sites and regions."""

from opswind.config.section import Section


class PlaceSettings(Section):
    pass
