"""Metrics of the user's sites and regions."""

from collections.abc import Iterator

from prometheus_client.core import Metric

from opswind.store.present import Outlooks
from opswind.store.store import Store
from opswind.web.metrics.families import gauge

_LEVELS = "0 none, 1 yellow, 2 orange, 3 red; absent if unknown."


def collect(store: Store) -> Iterator[Metric]:
    status = Outlooks(store)
    of_sites = {(s.id, s.name): status.of_site(at) for at, s in enumerate(status.places.sites)}
    of_regions = {(r.id, r.name): status.of_region(r.id) for r in status.places.regions}
    for kind, places in (("site", of_sites), ("region", of_regions)):
        ranks = ((place, own.rank_now) for place, own in places.items())
        yield gauge(f"{kind}_level_now", f"At this moment: {_LEVELS}", (kind, "name"), ranks)

    sensors = [(place, own.sensor) for place, own in of_sites.items() if own.sensor]
    help = "1 while the site's sensor has no recent reading that can show a calm."
    yield gauge(
        "site_sensor_silent", help, ("site", "name"), ((s, own.silent) for s, own in sensors)
    )
    help = "The sensor's newest reading of what the thresholds hold for; absent while silent."
    values = ((site, own.watch.value) for site, own in sensors if not own.silent)
    yield gauge("site_measured_meters_per_second", help, ("site", "name"), values)

    sites, regions = (
        [((*place, run.source), run) for place, own in places.items() for run in own.sources]
        for places in (of_sites, of_regions)
    )
    names = "site", "name", "source"
    yield gauge("site_warning_level", _LEVELS, names, ((site, run.rank) for site, run in sites))
    help = "The highest value that lay ahead when the run was last evaluated."
    peaks = ((site, run.peak) for site, run in sites)
    yield gauge("site_forecast_peak_meters_per_second", help, names, peaks)
    windows = [(site, run.window) for site, run in sites if run.window]
    help = (
        "Until the next window below the thresholds; 0 while it is open, absent if there is none."
    )
    waits = ((site, (window.start - status.now).total_seconds()) for site, window in windows)
    yield gauge("site_window_wait_seconds", help, names, waits)
    lengths = ((site, (window.end - window.start).total_seconds()) for site, window in windows)
    yield gauge("site_window_length_seconds", "Of what is left of that window.", names, lengths)

    levels = ((region, run.rank) for region, run in regions)
    yield gauge("region_warning_level", _LEVELS, ("region", "name", "source"), levels)

    lacking: list[tuple[tuple[str, ...], int]] = [
        ((kind, *place, run.coverage), 1)
        for kind, places in (("site", sites), ("region", regions))
        for place, run in places
        if run.coverage != "ok"
    ]
    lacking += [(("area", rule, own, own, why), 1) for own, rule, why in status.unserved_rules()]
    help = "1 for each place that a source's forecast does not cover in full."
    yield gauge("place_uncovered", help, ("kind", "place", "name", "source", "coverage"), lacking)
