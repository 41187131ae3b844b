from datetime import UTC, datetime, timedelta

import pytest

from opswind.demo.timeline import timeline


@pytest.mark.parametrize(("minute", "last"), [(0, 0), (9, 0), (59, 50)])
def test_hours_of_records_and_runs_come_in_order_up_to_the_present(minute, last):
    now = datetime(2026, 1, 1, 1, minute, 30, tzinfo=UTC)
    deliveries = timeline(now)
    times = [delivery.time for delivery in deliveries]
    assert times == sorted(times)
    assert times[-1] == datetime(2026, 1, 1, 1, last, tzinfo=UTC)
    assert now - times[0] >= timedelta(hours=4)
    sources = [delivery.source for delivery in deliveries]
    assert (sources.count("knmi-cy43-p1"), sources.count("arome")) == (4, 1)
