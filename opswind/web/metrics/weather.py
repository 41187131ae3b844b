"""Metrics of the wind itself: stations, forecasts and warnings."""

from collections import Counter
from collections.abc import Iterator
from itertools import product

from prometheus_client.core import Metric

from opswind.alerts.thresholds import LEVELS
from opswind.alerts.warning import KINDS
from opswind.store.present import Outlooks
from opswind.store.runs import late_after, latest_products
from opswind.store.store import Store
from opswind.store.warnings import active_warnings, sensor_warnings
from opswind.web.metrics.families import gauge

_STATION_SPEEDS = {
    "gust": ("gust_10m", "Newest gust at 10 m."),
    "wind_speed": ("wind_speed_10m", "Newest mean wind at 10 m."),
    "potential_wind": ("potential_wind", "Newest potential wind."),
}
_LEVELS = "0 none, 1 yellow, 2 orange, 3 red"


def collect(store: Store) -> Iterator[Metric]:
    outlooks = Outlooks(store)
    now, ranked = outlooks.now, list(outlooks.of_stations())
    stations = {(record.station, record.name): record for record, _ in ranked}
    names = "station", "name"
    for metric, (field, help) in _STATION_SPEEDS.items():
        speeds = ((labels, getattr(record, field)) for labels, record in stations.items())
        yield gauge(f"station_{metric}_meters_per_second", help, names, speeds)
    ages = ((labels, (now - record.time).total_seconds()) for labels, record in stations.items())
    yield gauge("station_data_age_seconds", "Age of the newest record.", names, ages)
    levels = (((record.station, record.name), own) for record, own in ranked)
    yield gauge("station_warning_level", f"{_LEVELS}; absent if unknown.", names, levels)

    runs = latest_products(store.read)
    peaks = (
        ((s, height), peak) for s, run in runs.items() for height, peak in run.peak_gust.items()
    )
    help = "Highest gust in the newest run."
    yield gauge("forecast_peak_gust_meters_per_second", help, ("source", "height"), peaks)
    run_ages = (((s,), (now - run.reference_time).total_seconds()) for s, run in runs.items())
    yield gauge("forecast_run_age_seconds", "Since the newest run's start.", ["source"], run_ages)
    limits = (((s,), late_after(store.read, s, store.settings.forecast)) for s in runs)
    seconds = ((labels, limit.total_seconds()) for labels, limit in limits)
    yield gauge("forecast_run_late_seconds", "The age at which it is late.", ["source"], seconds)
    gaps = (((source,), len(run.missing)) for source, run in runs.items())
    yield gauge("forecast_incomplete_steps", "Steps lacking in the newest run.", ["source"], gaps)
    area_levels = (((source,), own[0]) for source, own in outlooks.of_areas().items())
    yield gauge("forecast_warning_level", f"{_LEVELS}; absent if unknown.", ["source"], area_levels)

    active = Counter[tuple[str, str]](
        (w.kind, w.level)
        for w in active_warnings(store.read, ["station"]) + sensor_warnings(store.read)
    )
    for kind, spells in outlooks.forecast_warnings():
        active[kind, LEVELS[max(spell.rank for spell in spells)]] += 1
    classes = product(KINDS, LEVELS[1:])
    counts = ((labels, active[labels]) for labels in classes)
    yield gauge("warnings_active", "Active warnings.", ("kind", "level"), counts)
