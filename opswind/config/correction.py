"""Correcting forecasts by observations."""

from opswind.config.section import Section


class CorrectionSettings(Section):
    pass
