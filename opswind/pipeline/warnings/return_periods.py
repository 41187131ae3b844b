"""The return levels that the service tells rarity by."""

import logging
from functools import lru_cache

from opswind.alerts.areas.return_period import AreaRarity
from opswind.alerts.forecast.lagged_ensemble import LaggedEnsemble
from opswind.config.settings import Settings
from opswind.errors import InputError
from opswind.products.extremes.return_periods import ReturnLevels, return_levels
from opswind.products.stations.metadata import load_stations

log = logging.getLogger(__name__)


def current_levels(settings: Settings) -> ReturnLevels:
    """A table that is broken must not hold up a warning, which then goes without its rarity."""
    try:
        return return_levels(settings.climate)
    except InputError as error:
        _complain_once(str(error))
        return ReturnLevels({})


def area_rarity(settings: Settings, ensemble: LaggedEnsemble) -> AreaRarity:
    stations, km = load_stations(settings.stations), settings.warnings.neighbourhood_km
    return AreaRarity(ensemble, stations, current_levels(settings), km)


@lru_cache(maxsize=1)
def _complain_once(error: str) -> None:
    log.error("%s; until it is mended, nothing says how rare a gust is", error)
