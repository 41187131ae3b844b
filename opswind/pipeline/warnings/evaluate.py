"""Holding a whole run against the rules, the regions and the sites."""

import logging
from collections.abc import Iterator
from functools import partial

from opswind.alerts.areas.evaluate import AreaAssessment
from opswind.alerts.areas.region_mask import Coverage, zone_of
from opswind.alerts.forecast.conditions import timeline
from opswind.alerts.forecast.lagged_ensemble import Scenarios
from opswind.alerts.forecast.lifecycle import reconcile
from opswind.alerts.places import Places, SiteRow, places_of
from opswind.alerts.sites.evaluate import SiteAssessment
from opswind.alerts.sites.work_windows import under_warnings
from opswind.alerts.warning import WindWarning
from opswind.identity import content_id
from opswind.pipeline.warnings.commit import Verdict
from opswind.pipeline.warnings.lagged_ensemble import open_scenarios
from opswind.pipeline.warnings.return_periods import area_rarity
from opswind.products.netcdf.reader import Product
from opswind.publish.events.base import event
from opswind.publish.events.places import MOST_LISTED, CoverageData, UncoveredPlace
from opswind.store.places import OUTLOOK, OUTLOOKS, REPORTED, PlaceOutlooks
from opswind.store.warnings import Scope, standing

_SITES_AT_ONCE = 10_000
log = logging.getLogger(__name__)


def judge(verdict: Verdict, product: Product) -> None:
    """Bring all of the source's warnings in line with a closed run."""
    places, run = places_of(verdict.store.settings), verdict.run
    with open_scenarios(verdict.store, verdict.transaction, product) as scenarios:
        steps = timeline(scenarios.frames, run.unsound)
        outlooks = PlaceOutlooks(
            digest=places.digest,
            reference_time=run.reference_time,
            starts=[step.start for step in steps],
            ends=[step.end for step in steps],
            complete=not run.unsound,
            region_coverage=_judge_areas(verdict, scenarios, places),
            site_coverage=["no_data"] * len(places.sites),
            site_peaks=[None] * len(places.sites),
            site_states=[""] * len(places.sites),
        )
        _judge_sites(verdict, scenarios, places, outlooks)
    verdict.transaction.put(OUTLOOKS, {run.source: outlooks}, OUTLOOK)
    _report_coverage(verdict, places, outlooks)


def _judge_areas(verdict: Verdict, scenarios: Scenarios, places: Places) -> dict[str, Coverage]:
    settings, run = verdict.store.settings.warnings, verdict.run
    zones = {region.id: zone_of(region, scenarios.product.grid) for region in places.regions}
    whole, regional = Scope("area", run.source), Scope("region", run.source)
    before = {scope: standing(verdict.transaction, scope) for scope in (whole, regional)}
    messages = {scope: list[WindWarning]() for scope in before}
    coverage = {id: zone.coverage for id, zone in zones.items()}
    rarity = area_rarity(verdict.store.settings, scenarios)
    for rule in settings.rules:
        own = [zones[region.id] for region in places.regions_under(rule)]
        assessment = AreaAssessment(scenarios, rule, settings, own)
        for zone in own if rule.regions else (None, *own):
            scope, subject = (regional, zone.region.id) if zone else (whole, run.source)
            active = [w for w in before[scope].get(subject, ()) if w.rule == rule.name]
            outlooks = assessment.outlooks(run.unsound, zone, verdict.now)
            draft = rarity.added_to(partial(assessment.draft, zone=zone))
            messages[scope] += reconcile(active, outlooks, draft, verdict.now)
            if zone and assessment.has_data(zone) is False:
                coverage[subject] = "no_data"
    for scope in before:
        verdict.send(scope, before[scope], messages[scope])
    return coverage


def _batches(places: Places) -> Iterator[list[SiteRow]]:
    for variable in ("gust", "wind_speed"):
        sites = [site for site in places.sites if site.variable == variable]
        sites.sort(key=lambda site: site.latitude)  # Fields are then read in the order of memory.
        for start in range(0, len(sites), _SITES_AT_ONCE):
            yield sites[start : start + _SITES_AT_ONCE]


def _judge_sites(
    verdict: Verdict, scenarios: Scenarios, places: Places, out: PlaceOutlooks
) -> None:
    settings, scope = verdict.store.settings.warnings, Scope("site", verdict.run.source)
    before = standing(verdict.transaction, scope)
    for sites in _batches(places):
        found = SiteAssessment(scenarios, sites, settings, verdict.run.unsound, verdict.now, before)
        after = verdict.send(scope, before, list(found.messages(before)))
        each = zip(sites, found.coverage, found.peaks, found.states, strict=True)
        for site, coverage, peak, states in each:
            number = places.site_numbers[site.id]
            out.site_coverage[number], out.site_peaks[number] = coverage, peak
            warnings = after.get(site.id, before.get(site.id, ()))
            out.site_states[number] = under_warnings(states, out.starts, out.ends, warnings)


def _report_coverage(verdict: Verdict, places: Places, outlooks: PlaceOutlooks) -> None:
    """Once for each change, not with every run."""
    transaction, source = verdict.transaction, verdict.run.source
    regions = [("region", r.id, r.name, outlooks.region_coverage[r.id]) for r in places.regions]
    sites = zip(places.sites, outlooks.site_coverage, strict=True)
    lacking = [place for place in regions if place[-1] != "ok"]
    lacking += [("site", site.id, site.name, own) for site, own in sites if own != "ok"]
    digest = content_id(lacking)
    reported = transaction.raw(REPORTED).hget(REPORTED, source) or content_id([])
    if digest == reported:
        return
    transaction.write("HSET", REPORTED, source, digest)
    listed = (zip(UncoveredPlace.model_fields, own, strict=True) for own in lacking[:MOST_LISTED])
    data = CoverageData(
        data_time=verdict.data_time,
        arrival_time=verdict.arrival_time,
        method="coverage",
        mode=verdict.store.settings.mode,
        source=source,
        uncovered=len(lacking),
        places=[UncoveredPlace.model_validate(dict(pairs)) for pairs in listed],
    )
    transaction.publish(event("places.coverage", source, data, verdict.run.id, reported, digest))
    if lacking:
        kind, id, _, why = lacking[0]
        log.warning("%s lacks %d places, such as %s %r: %s", source, len(lacking), kind, id, why)
