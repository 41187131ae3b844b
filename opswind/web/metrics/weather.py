"""Metrics of the wind itself: stations, forecasts and warnings."""

from collections import Counter
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import product

import pandas as pd
from prometheus_client.core import Metric

from opswind.alerts.stations.evaluate import is_valid
from opswind.alerts.thresholds import LEVELS, rank
from opswind.alerts.warning import KINDS
from opswind.store.latest_observations import LATEST, OBSERVATION
from opswind.store.runs import RunSummary, latest_products
from opswind.store.store import Store
from opswind.store.warnings import active_ranks, active_warnings, newest_evaluated_runs, scopes
from opswind.web.metrics.families import gauge

_STATION_SPEEDS = {
    "gust": ("gust_10m", "Newest gust at 10 m."),
    "wind_speed": ("wind_speed_10m", "Newest mean wind at 10 m."),
    "potential_wind": ("potential_wind", "Newest potential wind."),
}
_LEVELS = "0 none, 1 yellow, 2 orange, 3 red"


def collect(store: Store) -> Iterator[Metric]:
    now = store.now()
    warnings = [
        (w.kind, w.subject, rank(w.level)) for w in active_warnings(store.read, ["station"])
    ]
    ranked = [
        (scope.kind, subject, own)
        for scope in scopes(store.read)
        for subject, ranks in active_ranks(store.read, scope).items()
        for own in ranks
    ]
    highest, active = Counter[tuple[str, str]](), Counter[tuple[str, str]]()
    for kind, subject, own in (*warnings, *ranked):
        highest[kind, subject] = max(highest[kind, subject], own)
        active[kind, LEVELS[own]] += 1

    stations = {(r.station, r.name): r for r in store.read.all(LATEST, OBSERVATION).values()}
    names = "station", "name"
    for metric, (field, help) in _STATION_SPEEDS.items():
        speeds = ((labels, getattr(record, field)) for labels, record in stations.items())
        yield gauge(f"station_{metric}_meters_per_second", help, names, speeds)
    ages = ((labels, (now - record.time).total_seconds()) for labels, record in stations.items())
    yield gauge("station_data_age_seconds", "Age of the newest record.", names, ages)
    oldest = now - timedelta(minutes=store.settings.warnings.max_age_minutes)
    # A frozen anemometer reports a calm, so only a valid record can say that there is no warning.
    validity = is_valid(pd.Series([record.quality for record in stations.values()], dtype=str))
    levels = (
        (labels, highest["station", record.station] or (0 if known else None))
        for (labels, record), valid in zip(stations.items(), validity, strict=True)
        for known in [valid and record.time >= oldest and record.level is not None]
    )
    yield gauge("station_warning_level", f"{_LEVELS}; absent if unknown.", names, levels)

    runs = latest_products(store.read)
    peaks = (
        ((s, height), peak) for s, run in runs.items() for height, peak in run.peak_gust.items()
    )
    help = "Highest gust in the newest run."
    yield gauge("forecast_peak_gust_meters_per_second", help, ("source", "height"), peaks)
    run_ages = (((s,), (now - run.reference_time).total_seconds()) for s, run in runs.items())
    yield gauge("forecast_run_age_seconds", "Since the newest run's start.", ["source"], run_ages)
    gaps = (((source,), len(run.missing)) for source, run in runs.items())
    yield gauge("forecast_incomplete_steps", "Steps lacking in the newest run.", ["source"], gaps)
    leaders = newest_evaluated_runs(store.read)
    area_levels = (
        ((source,), highest["area", source] or (0 if known else None))
        for source, run in runs.items()
        for known in [_vouches(run, leaders.get(source), now)]
    )
    yield gauge("forecast_warning_level", f"{_LEVELS}; absent if unknown.", ["source"], area_levels)

    classes = product(KINDS, LEVELS[1:])
    counts = ((labels, active[labels]) for labels in classes)
    yield gauge("warnings_active", "Active warnings.", ("kind", "level"), counts)


def _vouches(run: RunSummary, leader: datetime | None, now: datetime) -> bool:
    """Whether no warning from this run means calm. One dated in the future is never evaluated."""
    evaluated = leader is not None and leader >= run.reference_time
    return evaluated and not run.missing and run.last_time is not None and run.last_time > now
