"""Correcting forecasts by observations."""

from pydantic import PositiveFloat

from opswind.config.section import Section


class CorrectionSettings(Section):
    drive_warnings: bool = True
    max_age_minutes: PositiveFloat = 90.0
