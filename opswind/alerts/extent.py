"""The area that the user's places take up."""

import math

from opswind.alerts.places import places_of
from opswind.config.forecast import Box
from opswind.config.settings import Settings
from opswind.errors import ConfigError
from opswind.readers.grids import KM_PER_DEGREE


def with_area_as_box(settings: Settings) -> Settings:
    """`forecast.area = "places"` becomes the box around them, with its margin."""
    if settings.forecast.area != "places":
        return settings
    forecast = settings.forecast.model_copy(update={"area": _around_places(settings)})
    return settings.model_copy(update={"forecast": forecast})


def _around_places(settings: Settings) -> Box:
    places = places_of(settings)
    boxes = [(site.longitude, site.latitude) * 2 for site in places.sites]
    boxes += [region.shape.bounds for region in places.regions]
    if not boxes:
        raise ConfigError('forecast.area: "places" needs a site or a region')
    wests, souths, easts, norths = zip(*boxes, strict=True)
    margin = settings.forecast.area_margin_km / KM_PER_DEGREE
    south, north = max(min(souths) - margin, -90), min(max(norths) + margin, 90)
    sideways = margin / max(math.cos(math.radians(max(-south, north))), 0.01)
    return max(min(wests) - sideways, -180), south, min(max(easts) + sideways, 180), north
