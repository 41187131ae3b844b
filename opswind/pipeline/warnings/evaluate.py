"""Evaluate a whole run for its grid, the regions and the sites."""

import logging
from collections.abc import Iterator
from datetime import UTC, datetime
from functools import partial

from opswind.alerts.areas.evaluate import AreaEvaluation
from opswind.alerts.areas.region_mask import Coverage, region_mask
from opswind.alerts.forecast.conditions import timeline
from opswind.alerts.forecast.lagged_ensemble import LaggedEnsemble
from opswind.alerts.forecast.lifecycle import reconcile
from opswind.alerts.places import Places, SiteRow, places_of
from opswind.alerts.sites.evaluate import SiteEvaluation
from opswind.alerts.sites.work_windows import under_warnings
from opswind.alerts.warning import WindWarning
from opswind.identity import content_id
from opswind.pipeline.warnings.commit import Evaluation
from opswind.pipeline.warnings.lagged_ensemble import open_ensemble
from opswind.pipeline.warnings.return_periods import area_rarity
from opswind.products.netcdf.reader import Product
from opswind.publish.events.base import event
from opswind.publish.events.system import MOST_LISTED, CoverageData, UncoveredPlace
from opswind.store.places import OUTLOOK, OUTLOOKS, REPORTED, PlaceOutlooks
from opswind.store.warnings import Scope, active_by_subject

_SITES_AT_ONCE = 10_000
log = logging.getLogger(__name__)


def evaluate_run(evaluation: Evaluation, product: Product) -> None:
    """Issue, update and end the source's warnings as a closed run calls for."""
    places, run = places_of(evaluation.store.settings), evaluation.run
    with open_ensemble(evaluation.store, evaluation.transaction, product) as ensemble:
        steps = timeline(ensemble.steps, run.missing_times)
        outlooks = PlaceOutlooks(
            digest=places.digest,
            reference_time=run.reference_time,
            starts=[step.start for step in steps],
            ends=[step.end for step in steps],
            complete=not run.missing_times,
            region_coverage=_evaluate_areas(evaluation, ensemble, places),
            site_coverage=["no_data"] * len(places.sites),
            site_peaks=[None] * len(places.sites),
            site_states=[""] * len(places.sites),
        )
        _evaluate_sites(evaluation, ensemble, places, outlooks)
    evaluation.transaction.put(OUTLOOKS, {run.source: outlooks}, OUTLOOK)
    _report_coverage(evaluation, places, outlooks)


def _evaluate_areas(
    evaluation: Evaluation, ensemble: LaggedEnsemble, places: Places
) -> dict[str, Coverage]:
    settings, run = evaluation.store.settings.warnings, evaluation.run
    masks = {region.id: region_mask(region, ensemble.product.grid) for region in places.regions}
    whole, regional = Scope("area", run.source), Scope("region", run.source)
    before = {
        scope: active_by_subject(evaluation.transaction, scope) for scope in (whole, regional)
    }
    messages = {scope: list[WindWarning]() for scope in before}
    coverage = {id: mask.coverage for id, mask in masks.items()}
    rarity = area_rarity(evaluation.store.settings, ensemble)
    for rule in settings.rules:
        own = [masks[region.id] for region in places.regions_under(rule)]
        areas = AreaEvaluation(ensemble, rule, settings, own)
        for mask in own if rule.regions else (None, *own):
            scope, subject = (regional, mask.region.id) if mask else (whole, run.source)
            active = [w for w in before[scope].get(subject, ()) if w.rule == rule.name]
            outlooks = areas.intervals(run.missing_times, mask, evaluation.now)
            draft = rarity.added_to(partial(areas.draft, mask=mask))
            messages[scope] += reconcile(active, outlooks, draft, evaluation.now)
            if mask and areas.has_data(mask) is False:
                coverage[subject] = "no_data"
    for scope in before:
        evaluation.commit(scope, before[scope], messages[scope])
    return coverage


def _batches(places: Places) -> Iterator[list[SiteRow]]:
    for variable in ("gust", "wind_speed"):
        sites = [site for site in places.sites if site.variable == variable]
        sites.sort(key=lambda site: site.latitude)  # Fields are then read in the order of memory.
        for start in range(0, len(sites), _SITES_AT_ONCE):
            yield sites[start : start + _SITES_AT_ONCE]


def _evaluate_sites(
    evaluation: Evaluation, ensemble: LaggedEnsemble, places: Places, out: PlaceOutlooks
) -> None:
    settings, scope = evaluation.store.settings.warnings, Scope("site", evaluation.run.source)
    before = active_by_subject(evaluation.transaction, scope)
    for sites in _batches(places):
        found = SiteEvaluation(
            ensemble, sites, settings, evaluation.run.missing_times, evaluation.now, before
        )
        after = evaluation.commit(scope, before, list(found.messages(before)))
        each = zip(sites, found.coverage, found.peaks, found.states, strict=True)
        for site, coverage, peak, states in each:
            number = places.site_numbers[site.id]
            out.site_coverage[number], out.site_peaks[number] = coverage, peak
            warnings = after.get(site.id, before.get(site.id, ()))
            out.site_states[number] = under_warnings(states, out.starts, out.ends, warnings)


def _report_coverage(evaluation: Evaluation, places: Places, outlooks: PlaceOutlooks) -> None:
    """Once for each change, not with every run."""
    transaction, source = evaluation.transaction, evaluation.run.source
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
        data_time=evaluation.data_time,
        arrival_time=evaluation.arrival_time or datetime.now(UTC),
        method="coverage",
        mode=evaluation.store.settings.mode,
        source=source,
        uncovered=len(lacking),
        places=[UncoveredPlace.model_validate(dict(pairs)) for pairs in listed],
    )
    transaction.publish(event("places.coverage", source, data, evaluation.run.id, reported, digest))
    if lacking:
        kind, id, _, why = lacking[0]
        log.warning("%s lacks %d places, such as %s %r: %s", source, len(lacking), kind, id, why)
