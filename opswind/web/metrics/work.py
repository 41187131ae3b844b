"""Metrics of the service's own work."""

from collections.abc import Iterator
from itertools import product

from prometheus_client.core import Metric

from opswind.store.connection import QUEUES
from opswind.store.faults import PARTS, faulty_parts
from opswind.store.store import Store
from opswind.web.metrics.families import Counts, gauge


def collect(store: Store) -> Iterator[Metric]:
    depths = (((queue,), depth) for queue, depth in store.ledger.depths().items())
    yield gauge("queue_depth", "Jobs waiting or running.", ["queue"], depths)
    stalled = store.stalled_queues()
    ready = (((queue,), queue not in stalled) for queue in QUEUES)
    yield gauge("queue_ready", "1 while tasks complete on the queue.", ["queue"], ready)

    faulty = faulty_parts(store)
    faults = (((part,), part in faulty) for part in PARTS)
    yield gauge("fault", "1 while jobs have been waiting for this part.", ["part"], faults)

    counts = Counts(store)
    outcomes = product(("forecast", "observation"), ("processed", "duplicate", "quarantined"))
    yield counts.counter("files", "Input files.", ("kind", "outcome"), outcomes)
    both = [("accepted",), ("refused",)]
    yield counts.counter("sensor_samples", "Samples of the sites' sensors.", ["outcome"], both)
    yield counts.counter("runs", "Runs announced.", ("source", "status"))
    yield counts.counter("job_failures", "Jobs given up, other than on bad files.", ["task"])
    yield counts.histogram("file_latency_seconds", "From arrival to being read.", ["kind"])
    yield counts.histogram("run_latency_seconds", "From last file to announcement.", ["source"])
    yield counts.histogram("warning_latency_seconds", "From arrival to warning.", ["basis"])
