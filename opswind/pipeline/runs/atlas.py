"""Adding each run to the installation's own atlas."""

import logging

from opswind.products.atlas.accumulation import service_accumulation
from opswind.products.atlas.hours import product_origin
from opswind.products.atlas.inputs import add_product
from opswind.products.netcdf.reader import Product
from opswind.store.jobs.ledger import Job
from opswind.store.store import Store

log = logging.getLogger(__name__)


def grow_atlas(store: Store, job: Job) -> None:
    """The accumulation knows its own hours, so a repeated job or a reopened run adds only news."""
    settings, root = store.settings, store.folders.root
    if settings.atlas.enabled:
        try:
            product = Product(root / job.arguments["product"])
        except FileNotFoundError:
            log.warning("the atlas goes without run %s: its product is gone", job.arguments["run"])
        else:
            with product:
                origin = product_origin(product, correct=settings.atlas.shear_correction)
                add_product(product, settings, service_accumulation(root, origin))
    store.finish(job)
