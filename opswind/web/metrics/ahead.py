"""Metrics of the next hours' forecast, at each station and site."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta

import numpy as np
from prometheus_client.core import Metric

from opswind.alerts.places import places_of
from opswind.physics.arrays import Array
from opswind.products.stations.metadata import load_stations
from opswind.store import verification
from opswind.store.outlooks import SITE_WIND, SITE_WINDS
from opswind.store.store import Store
from opswind.web.metrics.families import gauge

_HOURS = 0, 1, 2, 3, 6
_LONGEST_WINDOW = timedelta(hours=6)
_Sample = tuple[tuple[str, ...], float]


def collect(store: Store) -> Iterator[Metric]:
    now = store.now()
    moments = {str(hours): now + timedelta(hours=hours) for hours in _HOURS}
    yield gauge(
        "station_forecast_gust_meters_per_second",
        "The gust at 10 m that each method gives for so many hours from now, uncalibrated.",
        ("station", "name", "source", "method", "hours"),
        _at_stations(store, moments),
    )
    yield gauge(
        "site_forecast_meters_per_second",
        "What the site's thresholds hold for, so many hours from now, uncalibrated.",
        ("site", "name", "source", "hours"),
        _at_sites(store, moments),
    )


def _at_stations(store: Store, moments: dict[str, datetime]) -> Iterator[_Sample]:
    stations, span = load_stations(store.settings.stations), sorted(moments.values())
    for source in verification.sources(store.read):
        steps = verification.newest_steps(store.read, source, span[0], span[-1] + _LONGEST_WINDOW)
        for hours, moment in moments.items():
            if step := next((own for own in steps if own.start <= moment < own.end), None):
                names = [(id, stations[id].name, source) for id in step.stations]
                for method, gusts in step.gusts.items():
                    yield from _known(names, gusts, method, hours)


def _at_sites(store: Store, moments: dict[str, datetime]) -> Iterator[_Sample]:
    places = places_of(store.settings)
    for source, wind in store.read.all(SITE_WINDS, SITE_WIND).items():
        if wind.digest != places.digest or not places.sites:
            continue
        names = [(site.id, site.name, source) for site in places.sites]
        speeds = wind.speeds.reshape(-1, len(names))
        for hours, moment in moments.items():
            for start, end, own in zip(wind.edges, wind.edges[1:], speeds, strict=False):
                yield from _known(names, own, hours) if start <= moment < end else ()


def _known(names: Sequence[tuple[str, ...]], speeds: Array, *more: str) -> Iterator[_Sample]:
    for at in np.flatnonzero(~np.isnan(speeds)).tolist():
        yield (*names[at], *more), float(speeds[at])
