"""Adding each run to the installation's own atlas."""

from opswind.store.jobs import Job
from opswind.store.store import Store


def grow_atlas(store: Store, job: Job) -> None:
    store.finish(job)
