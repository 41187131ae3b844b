"""Settings of the atlas."""

from pydantic import Field

from opswind.config.section import Section


class AtlasSettings(Section):
    enabled: bool = True
    last_hour: int = Field(6, ge=1, le=240)
    shear_correction: bool = False
