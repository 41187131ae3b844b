"""A station's bias as version 0.1.0 learned it. It holds until the regression has earned trust."""

from pydantic import BaseModel

from opswind.products.verification.forecast_at_stations import SECTORS

# Each mean was shrunk towards nil as if by so many more hours.
_STATION_HOURS, _SECTOR_HOURS = 14.6, 155.6


class _Mean(BaseModel):
    total: float = 0.0
    hours: float = 0.0


class InheritedBias(BaseModel):
    overall: _Mean = _Mean()
    sectors: dict[int, _Mean] = {}

    def value(self, sector: float) -> float:
        """As `gust_error`, for a sector, or for any wind if that is missing."""
        own = self.sectors.get(round(sector) % SECTORS, _Mean()) if sector >= 0 else _Mean()
        overall = self.overall.total / (self.overall.hours + _STATION_HOURS)
        return overall + own.total / (own.hours + _SECTOR_HOURS)
