"""Evaluate a whole run for its grid, the regions and the sites."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from functools import partial

import numpy as np

from opswind.alerts.areas.evaluate import AreaEvaluation
from opswind.alerts.areas.region_mask import region_mask
from opswind.alerts.forecast.lagged_ensemble import LaggedEnsemble
from opswind.alerts.forecast.lifecycle import reconcile
from opswind.alerts.forecast.states import encode_outlook
from opswind.alerts.forecast.timeline import Gaps, Timeline
from opswind.alerts.places import Places, SiteRow, places_of
from opswind.alerts.sites.evaluate import SiteEvaluation
from opswind.alerts.warning import WindWarning
from opswind.pipeline.warnings.commit import Publisher
from opswind.pipeline.warnings.coverage import report_coverage
from opswind.pipeline.warnings.lagged_ensemble import open_ensemble
from opswind.pipeline.warnings.return_periods import area_rarity
from opswind.products.netcdf.reader import Product
from opswind.store.history.journal import Forecasts, note_forecasts
from opswind.store.outlooks import (
    CONFIGURED,
    OUTLOOK,
    OUTLOOKS,
    SITE_WIND,
    SITE_WINDS,
    RunOutlooks,
    SiteWinds,
    set_due,
)
from opswind.store.runs import RUN, RUNS, RunState
from opswind.store.warnings import Scope, active_by_subject

_SITES_AT_ONCE = 10_000


def evaluate_run(
    publisher: Publisher,
    run: RunState,
    product: Product,
    *,
    may_lower: bool = True,
    before: RunOutlooks | None = None,
) -> None:
    """Store a closed run's outlooks, and issue, update and end the warnings as they call for.

    Args:
        before: Its outlooks, if it has been evaluated since it was closed.
    """
    publisher.transaction.raw(CONFIGURED)  # A reload meanwhile makes it start again.
    publisher.store.refresh()
    with open_ensemble(publisher.store, publisher.transaction, product) as ensemble:
        found = _Evaluation(publisher, ensemble, run.gaps, may_lower)
        is_news = before is None or before.digest != found.outlooks.digest
        found.areas()
        found.sites(is_news)
    publisher.transaction.put(OUTLOOKS, {run.source: found.outlooks}, OUTLOOK)
    set_due(publisher.transaction, run.source, min(filter(None, found.dues), default=None))
    report_coverage(publisher, run, found.outlooks)


def warn_where_lacking(publisher: Publisher, run: RunState, product: Product) -> None:
    """A run that comes after newer ones warns for the steps that all of those lack.

    That is what would have stood had it come in time. It shows no calm, and lowers nothing.
    """
    newer = [
        other
        for other in publisher.store.read.all(RUNS, RUN).values()
        if other.source == run.source and other.reference_time > run.reference_time
    ]
    since = max((other.reference_time for other in newer if other.written), default=publisher.now)
    told = {time for other in newer for time in other.sound_times}
    told |= {step.time for step in product.steps if step.time <= since}
    if steps := [step for step in product.steps if step.time not in told]:
        gaps = replace(run.gaps, missing_times={*run.missing_times, *told})
        with open_ensemble(publisher.store, publisher.transaction, product, steps) as ensemble:
            found = _Evaluation(publisher, ensemble, gaps, may_lower=False)
            found.areas()
            found.sites(is_news=False)


class _Evaluation:
    """Each part publishes its warnings, and fills in `outlooks` and `dues`."""

    def __init__(
        self, publisher: Publisher, ensemble: LaggedEnsemble, gaps: Gaps, may_lower: bool
    ) -> None:
        self._publisher, self._ensemble, self._may_lower = publisher, ensemble, may_lower
        layout = ensemble.product.layout
        self._source, self._gaps = layout.source, gaps
        self._settings = publisher.store.settings
        self._places = places = places_of(self._settings)
        edges = Timeline(ensemble.steps, gaps).edges
        self.dues: list[datetime | None] = []
        """The times at which it would come out otherwise."""
        self.outlooks = RunOutlooks(
            digest=places.digest,
            reference_time=layout.reference_time,
            starts=edges[:-1],
            ends=edges[1:],
            site_coverage=["no_data"] * len(places.sites),
            site_peaks=[None] * len(places.sites),
            site_states=[""] * len(places.sites),
        )

    def areas(self) -> None:
        publisher, out, settings = self._publisher, self.outlooks, self._settings.warnings
        masks = {r.id: region_mask(r, self._ensemble.product.grid) for r in self._places.regions}
        out.region_coverage = {id: mask.coverage for id, mask in masks.items()}
        whole, regional = Scope("area", self._source), Scope("region", self._source)
        before = {own: active_by_subject(publisher.transaction, own) for own in (whole, regional)}
        messages = {scope: list[WindWarning]() for scope in before}
        rarity = area_rarity(self._settings, self._ensemble)
        for rule in settings.rules:
            own = [masks[region.id] for region in self._places.regions_under(rule)]
            areas = AreaEvaluation(self._ensemble, rule, settings, self._gaps, own)
            for mask in own if rule.regions else (None, *own):
                scope, subject = (regional, mask.region.id) if mask else (whole, self._source)
                active = [w for w in before[scope].get(subject, ()) if w.rule == rule.name]
                outlook = areas.outlook(publisher.now, mask)
                draft = rarity.added_to(partial(areas.draft, mask=mask))
                messages[scope] += reconcile(active, outlook, draft, may_lower=self._may_lower)
                if (coverage := areas.coverage(mask)) is None:
                    continue
                states = encode_outlook(outlook, areas.edges)
                if mask is None:
                    out.area_coverage[rule.name], out.area_states[rule.name] = coverage, states
                    continue
                if coverage != "ok":
                    out.region_coverage[subject] = coverage
                if mask.coverage != "ok":  # The part on the grid can warn, but not clear the rest.
                    states = encode_outlook(outlook.hazards(), areas.edges)
                out.region_states.setdefault(subject, {})[rule.name] = states
            self.dues.append(areas.due)
        for scope in before:
            publisher.commit(scope, before[scope], messages[scope])

    def sites(self, is_news: bool) -> None:
        publisher, out, scope = self._publisher, self.outlooks, Scope("site", self._source)
        before = active_by_subject(publisher.transaction, scope)
        speeds = np.full((len(out.starts), len(self._places.sites)), np.nan, np.float32)
        for sites in _batches(self._places):
            found = SiteEvaluation(
                self._ensemble, sites, self._settings.warnings, self._gaps, publisher.now
            )
            publisher.commit(scope, before, list(found.messages(before, may_lower=self._may_lower)))
            each = zip(sites, found.coverage, found.peaks, found.states, strict=True)
            for site, coverage, peak, states in each:
                at = self._places.site_numbers[site.id]
                out.site_coverage[at], out.site_peaks[at], out.site_states[at] = (
                    coverage,
                    peak,
                    states,
                )
            if is_news:
                axis, rows = found.digests()
                ids = [site.id for site in sites]
                note_forecasts(publisher.transaction, Forecasts.of(axis, ids, rows))
                speeds[:, [self._places.site_numbers[id] for id in ids]] = found.speeds
            self.dues.append(found.due)
        if is_news and speeds.size:
            edges = [*out.starts, out.ends[-1]]
            winds = SiteWinds(digest=out.digest, edges=edges, speeds=speeds.ravel())
            publisher.transaction.put(SITE_WINDS, {self._source: winds}, SITE_WIND)


def _batches(places: Places) -> Iterator[list[SiteRow]]:
    for variable in ("gust", "wind_speed"):
        sites = [site for site in places.sites if site.variable == variable]
        sites.sort(key=lambda site: site.latitude)  # Fields are then read in the order of memory.
        for start in range(0, len(sites), _SITES_AT_ONCE):
            yield sites[start : start + _SITES_AT_ONCE]
