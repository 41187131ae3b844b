"""Settings of what is fitted on long records: return periods, the atlas and exposure."""

from pydantic import Field, PositiveFloat

from opswind.config.section import ConfigPath, Section


class ClimateSettings(Section):
    table: ConfigPath | None = None


class AtlasSettings(Section):
    enabled: bool = True
    last_hour: int = Field(6, ge=1, le=240)
    shear_correction: bool = False


class ExposureSettings(Section):
    table: ConfigPath | None = None
    refit_hours: PositiveFloat = 24.0
    shift_threshold: float = Field(0.06, gt=0, lt=1)
