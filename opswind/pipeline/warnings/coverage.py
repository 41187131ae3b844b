"""Tell which rules, regions and sites a source's forecast cannot serve."""

import logging
from datetime import UTC, datetime

from opswind.alerts.places import places_of
from opswind.identity import content_id
from opswind.pipeline.warnings.commit import Publisher
from opswind.publish.events.base import event
from opswind.publish.events.system import MOST_LISTED, CoverageData, UncoveredPlace
from opswind.store.outlooks import REPORTED, RunOutlooks
from opswind.store.runs import RunState

log = logging.getLogger(__name__)


def report_coverage(publisher: Publisher, run: RunState, outlooks: RunOutlooks) -> None:
    """Once for each change, not with every run."""
    transaction, settings, source = publisher.transaction, publisher.store.settings, run.source
    places = places_of(settings)
    sites = zip(places.sites, outlooks.site_coverage, strict=True)
    every = (
        *(("area", rule, source, own) for rule, own in outlooks.area_coverage.items()),
        *(("region", r.id, r.name, outlooks.region_coverage[r.id]) for r in places.regions),
        *(("site", site.id, site.name, own) for site, own in sites),
    )
    lacking = [place for place in every if place[-1] != "ok"]
    digest = content_id(lacking)
    reported = transaction.raw(REPORTED).hget(REPORTED, source) or content_id([])
    if digest == reported:
        return
    transaction.write("HSET", REPORTED, source, digest)
    listed = (zip(UncoveredPlace.model_fields, own, strict=True) for own in lacking[:MOST_LISTED])
    data = CoverageData(
        data_time=publisher.data_time,
        arrival_time=publisher.arrival_time or datetime.now(UTC),
        method="coverage",
        mode=settings.mode,
        source=source,
        uncovered=len(lacking),
        places=[UncoveredPlace.model_validate(dict(pairs)) for pairs in listed],
    )
    transaction.publish(event("places.coverage", source, data, run.id, reported, digest))
    if lacking:
        kind, id, _, why = lacking[0]
        log.warning("%s lacks %d places, such as %s %r: %s", source, len(lacking), kind, id, why)
