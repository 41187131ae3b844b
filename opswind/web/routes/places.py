"""The user's sites and regions, with their levels and warnings."""

import math
from datetime import datetime
from typing import Annotated, Any, Literal

import shapely
from fastapi import APIRouter, HTTPException, Query
from pydantic import BaseModel, Field

from opswind.alerts.areas.region_mask import Coverage
from opswind.alerts.outlook import Window
from opswind.alerts.thresholds import LEVELS, Level, level_of
from opswind.alerts.warning import WindWarning
from opswind.config.warnings import Variable
from opswind.readers.places.regions import Region
from opswind.store.present import Outlooks, PlaceStatus, SourceStatus
from opswind.store.store import Store
from opswind.store.warnings import Scope, active_by_subject
from opswind.units import SpeedUnit
from opswind.web.dependencies import TheStore
from opswind.web.queries.site_sensor import Measured, SensorReading, measured_series
from opswind.web.queries.site_series import SiteStep, site_series

router = APIRouter(prefix="/api/v1", tags=["places"])


class Forecast(BaseModel):
    source: str
    reference_time: datetime
    coverage: Coverage
    level: Level | None = Field(description="Of the highest warning; null if that is unknown.")


class SiteForecast(Forecast):
    peak: float | None = Field(description="m/s, of what the thresholds hold for.")
    window: Window | None = Field(description="The next stretch below the thresholds, if any.")


class Place(BaseModel):
    id: str
    name: str
    level: Level | None = Field(description="The highest of any source; null if none knows.")
    level_now: Level | None = Field(description="At this moment; null if that is unknown.")


class SiteState(Place):
    latitude: float
    longitude: float
    height: float
    variable: Variable
    bearing: float | None = Field(
        description="If given, the thresholds hold for the wind across it."
    )
    limits: dict[Level, float] = Field(description="m/s")
    unit: SpeedUnit = Field(description="The site's own, for display.")
    window: Window | None = Field(
        description="The next work window, over all sources and the sensor."
    )
    basis_now: Literal["observation", "forecast"] | None = Field(
        description="What `level_now` rests on."
    )
    labels: dict[Level, str] = Field(description="The site's own words for its levels.")
    sensor: SensorReading | None
    forecasts: list[SiteForecast]


class SiteDetail(SiteState):
    warnings: list[WindWarning]
    series: dict[str, list[SiteStep]] = Field(description="By source.")
    observed: list[Measured] = Field(description="Its sensor's records of the last 12 hours.")


class RegionState(Place):
    geometry: dict[str, Any] = Field(description="A GeoJSON MultiPolygon.")
    forecasts: list[Forecast]


class RegionDetail(RegionState):
    warnings: list[WindWarning]


@router.get("/sites", response_model=list[SiteState])
def sites(
    store: TheStore,
    offset: Annotated[int, Query(ge=0)] = 0,
    limit: Annotated[int | None, Query(ge=1)] = None,
) -> Any:
    """The sites, in the order of the configuration."""
    outlooks = Outlooks(store)
    numbers = range(len(outlooks.places.sites))[offset:][:limit]
    return [site_state(outlooks, at, outlooks.of_site(at)) for at in numbers]


@router.get("/sites/{id:path}", response_model=SiteDetail)
def site(store: TheStore, id: str) -> Any:
    """One site, with its warnings and its forecast step by step."""
    outlooks = Outlooks(store)
    if (number := outlooks.places.site_numbers.get(id)) is None:
        raise HTTPException(404, "no site has this id")
    row, status = outlooks.places.sites[number], outlooks.of_site(number)
    runs, sensor = status.sources, status.sensor
    series = {run.source: site_series(store, outlooks, row, *run[:2]) for run in runs}
    measured = [sensor.watch.warning] if sensor and sensor.watch.warning else []
    return site_state(outlooks, number, status) | {
        "warnings": measured + _warnings(store, "site", id, runs),
        "observed": measured_series(store, row, outlooks.now) if sensor else [],
        "series": series,
    }


@router.get("/regions", response_model=list[RegionState])
def regions(store: TheStore) -> Any:
    """The regions, with their polygons as repaired."""
    outlooks = Outlooks(store)
    return [_region(outlooks, region) for region in outlooks.places.regions]


@router.get("/regions/{id:path}", response_model=RegionDetail)
def region(store: TheStore, id: str) -> Any:
    """One region, with its warnings."""
    outlooks = Outlooks(store)
    for own in outlooks.places.regions:
        if own.id == id:
            warnings = _warnings(store, "region", id, outlooks.of_region(id).sources)
            return _region(outlooks, own) | {"warnings": warnings}
    raise HTTPException(404, "no region has this id")


def site_state(outlooks: Outlooks, number: int, status: PlaceStatus) -> dict[str, Any]:
    row = outlooks.places.sites[number]
    limits = {level: x for level, x in zip(LEVELS[1:], row.thresholds, strict=True) if x < math.inf}
    return (
        row._asdict()
        | _levels(status)
        | {
            "limits": limits,
            "labels": {
                level: own for level, own in zip(LEVELS[1:], row.labels, strict=False) if own
            },
            "window": status.window,
            "basis_now": status.basis_now,
            "sensor": status.sensor and SensorReading.of(row, status.sensor, outlooks.now),
        }
    )


def _region(outlooks: Outlooks, region: Region) -> dict[str, Any]:
    geometry = shapely.geometry.mapping(shapely.orient_polygons(region.shape))
    place = {"id": region.id, "name": region.name, "geometry": geometry}
    return place | _levels(outlooks.of_region(region.id))


def _levels(status: PlaceStatus) -> dict[str, Any]:
    return {
        "level": level_of(status.rank),
        "level_now": level_of(status.rank_now),
        "forecasts": [run._asdict() | {"level": level_of(run.rank)} for run in status.sources],
    }


def _warnings(store: Store, kind: str, id: str, runs: list[SourceStatus]) -> list[WindWarning]:
    found = (active_by_subject(store.read, Scope(kind, run.source), [id]) for run in runs)
    return sorted((warning for own in found for warning in own.get(id, ())), key=lambda w: w.onset)
