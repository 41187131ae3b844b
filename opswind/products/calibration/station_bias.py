"""The lasting error of the model at one station: its shelter, which is no weather."""

from datetime import datetime

from pydantic import BaseModel

from opswind.physics.correction import OWN_VARIANCE, SHARED_VARIANCE

_STATION_VARIANCE, _SECTOR_VARIANCE = 0.098**2, 0.030**2
_HOURS_PER_INDEPENDENT_ERROR = 7
_NOISE = (SHARED_VARIANCE + OWN_VARIANCE) * _HOURS_PER_INDEPENDENT_ERROR
_MEMORY_HOURS = 60 * 24


class _Mean(BaseModel):
    """A mean that starts at nil and leaves it as fast as the evidence allows."""

    total: float = 0.0
    hours: float = 0.0

    def add(self, error: float) -> None:
        kept = 1 - 1 / _MEMORY_HOURS
        self.total, self.hours = self.total * kept + error, self.hours * kept + 1

    def value(self, variance: float) -> float:
        return self.total / (self.hours + _NOISE / variance)


class StationBias(BaseModel):
    learned_until: datetime | None = None
    overall: _Mean = _Mean()
    sectors: dict[int, _Mean] = {}

    def learn(self, error: float, sector: float, start: datetime, end: datetime) -> None:
        """Take in one window's error, unless that window overlaps one already taken in."""
        if self.learned_until and start < self.learned_until:
            return
        self.learned_until = end
        self.overall.add(error)
        if sector >= 0:
            rest = error - self.overall.value(_STATION_VARIANCE)
            self.sectors.setdefault(int(sector), _Mean()).add(rest)

    def value(self, sector: float) -> float:
        """For a sector, or for any wind if that is missing."""
        own = self.sectors.get(int(sector)) if sector >= 0 else None
        return self.overall.value(_STATION_VARIANCE) + (own.value(_SECTOR_VARIANCE) if own else 0)

    @property
    def variance(self) -> float:
        """Of what is not learned yet."""
        return _NOISE / (self.overall.hours + _NOISE / _STATION_VARIANCE)
