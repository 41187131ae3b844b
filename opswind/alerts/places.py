"""All of the user's sites and regions, read once and then the same in every process."""

import hashlib
import math
import pickle
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from opswind.config.places import Site
from opswind.config.settings import Settings
from opswind.config.warnings import Rule, Variable
from opswind.errors import ConfigError, InputError
from opswind.identity import content_id
from opswind.readers.places.regions import Region, read_regions
from opswind.readers.places.sites import read_sites
from opswind.readers.stations.records import station_id
from opswind.units import SpeedUnit, to_metres_per_second


class SiteRow(NamedTuple):
    """A `Site` in SI units, in a tenth of the memory."""

    id: str
    name: str
    latitude: float
    longitude: float
    height: float
    unit: SpeedUnit
    variable: Variable
    thresholds: tuple[float, ...]
    """m/s for yellow, orange and red; infinite for a level that is not used."""
    bearing: float | None
    roughness_length: float | None
    coast_km: float | None
    coast_bearing: float | None
    min_probability: float | None
    min_hours: float
    max_lead_hours: float | None
    window_hours: float
    sensor: str | None = None
    hold_minutes: float = 0.0
    max_age_seconds: float | None = None
    labels: tuple[str | None, ...] = ()
    """The user's words for yellow, orange and red."""

    @property
    def rule(self) -> str:
        return self.variable if self.bearing is None else "crosswind"

    @property
    def warning_fields(self) -> dict[str, Any]:
        """What each of its warnings says of it, whether forecast or measured."""
        same = "name", "rule", "variable", "height", "latitude", "longitude"
        return {"kind": "site", "subject": self.id} | {name: getattr(self, name) for name in same}

    @property
    def pairs_key(self) -> str:
        """What its sensor has taught holds as long as this stays the same."""
        ground = self.roughness_length, self.coast_km, self.coast_bearing
        where = self.latitude, self.longitude, self.height
        return content_id(self.sensor, self.variable, *where, *ground)


@dataclass(frozen=True)
class Places:
    sites: list[SiteRow]
    regions: list[Region]
    digest: str
    """Changes with anything about them that bears on warnings."""

    @cached_property
    def site_numbers(self) -> dict[str, int]:
        return {site.id: number for number, site in enumerate(self.sites)}

    @cached_property
    def sensors(self) -> dict[str, list[SiteRow]]:
        """The sites that have one, by its station."""
        found = dict[str, list[SiteRow]]()
        for site in self.sites:
            if site.sensor:
                found.setdefault(site.sensor, []).append(site)
        return found

    def regions_under(self, rule: Rule) -> list[Region]:
        return [r for r in self.regions if not rule.regions or {r.id, r.name} & {*rule.regions}]


def places_of(settings: Settings) -> Places:
    as_read = settings.places._as_read
    return _read(settings) if as_read is None else _unpickled(as_read)


def with_places_read(settings: Settings) -> Settings:
    """Settings that carry the places, so that a part that restarts reads no half-edited file."""
    places = settings.places.model_copy()
    places._as_read = pickle.dumps(_read(settings))
    return settings.model_copy(update={"places": places})


@lru_cache(maxsize=1)
def _unpickled(as_read: bytes) -> Places:
    places: Places = pickle.loads(as_read)
    return places


def _read(settings: Settings) -> Places:
    sites, regions = dict[str, SiteRow](), dict[str, Region]()
    for file, where, site in _sites(settings):
        if site.id in sites:
            raise InputError(file, f"{where}: a second site has the id {site.id!r}")
        if len(sites) == settings.limits.sites:
            raise InputError(file, f"more than {len(sites)} sites; raise limits.sites")
        sites[site.id] = _row(site)
    for source in settings.places.region_files:
        for where, region in read_regions(source):
            if regions.setdefault(region.id, region) is not region:
                cause = f"a second region has the id {region.id!r}; set id_property"
                raise InputError(source.path, f"{where}: {cause}")
    known = {name for region in regions.values() for name in (region.id, region.name)}
    for index, rule in enumerate(settings.warnings.rules):
        if unknown := [name for name in rule.regions if name not in known]:
            raise ConfigError(
                f"warnings.rules[{index}].regions: {unknown[0]!r} is not in places.region_files"
            )
    named = {site.sensor for site in sites.values()}
    for index, sensor in enumerate(settings.sensors):
        if station_id(sensor.station) not in named:
            raise ConfigError(f"sensors[{index}].station: no site has sensor = {sensor.station!r}")
    # A site with no sensor has the digest that stored outlooks know it by.
    rows = (
        site[: -1 if site.sensor else SiteRow._fields.index("sensor")] for site in sites.values()
    )
    digest = hashlib.sha256()
    for place in (*rows, *((r.id, r.name, r.shape.wkb) for r in regions.values())):
        digest.update(repr(tuple(place)).encode())
    return Places(list(sites.values()), list(regions.values()), digest.hexdigest()[:24])


def _sites(settings: Settings) -> Iterator[tuple[object, str, Site]]:
    for index, site in enumerate(settings.places.sites):
        yield "configuration", f"places.sites[{index}]", site
    for path in settings.places.site_files:
        yield from ((path, where, site) for where, site in read_sites(path))


def _row(site: Site) -> SiteRow:
    thresholds = (
        math.inf if x is None else to_metres_per_second(x, site.unit) for x in site.thresholds
    )
    same = {name: value for name, value in vars(site).items() if name in SiteRow._fields}
    same["sensor"] = site.sensor and station_id(site.sensor)
    labels = site.yellow_label, site.orange_label, site.red_label
    return SiteRow(thresholds=tuple(thresholds), labels=labels if any(labels) else (), **same)
