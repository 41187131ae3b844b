"""A site's own sensor teaches its forecast."""

import numpy as np
import pytest

from tests.support import grib
from tests.support.forecasts import at, deliver, deliver_gusts
from tests.support.sensors import crane, send, terminal

HOUR = 3600


def forecast(service, id, name="value"):
    steps = service.get(f"/api/v1/sites/{id}")["series"]["model"]
    return np.array([step[name] for step in steps[1:]])


def measure(service, hour, gust):
    """Six records, with this as the highest."""
    gusts = [gust - 0.3 * ((n + hour) % 6) for n in range(6)]
    send(service, hour * HOUR + 600, gusts, 600, name="gust")
    service.wait_until_idle()


def test_the_latest_error_corrects_the_next_hours_at_that_site_alone(start_pipeline):
    service = start_pipeline(terminal(crane(), crane("next", "other")))
    deliver_gusts(service, 0, {})
    raw = forecast(service, "crane")
    measure(service, 0, 16)
    assert forecast(service, "next").tolist() == raw.tolist()
    gained = (forecast(service, "crane") - raw)[1:] / (16 - raw[0])
    assert 0.4 < gained[0] < 0.8
    assert gained[0] > gained[1] > gained[3] > gained[-1] == pytest.approx(0, abs=0.05)


@pytest.mark.slow
def test_a_site_learns_at_its_own_height_what_each_direction_does(start_pipeline):
    def run(start, sign):
        def step(hour):
            when = {"hours": hour - start, "run": at(start)}
            winds = grib.wind(sign * 9, **when) + grib.wind(sign * 11, 100, **when)
            return winds + (grib.gust(13, **when) if hour > start else b"")

        deliver(service, map(step, range(start, start + 7)))

    service = start_pipeline(terminal(crane(), crane("next", "other")))
    for start in range(0, 96, 6):
        run(start, sign := 1 if start % 12 else -1)
        raw = forecast(service, "next")[0]
        for hour in range(start, start + 6):
            measure(service, hour, raw + (3 if sign > 0 else -2))
    run(200, 1)
    assert forecast(service, "crane") - forecast(service, "next") == pytest.approx(3, abs=1)
    run(300, -1)
    assert forecast(service, "crane", "lower")[0] + forecast(service, "crane", "upper")[0] == (
        pytest.approx(2 * (raw - 2), abs=2)
    )
    # Four days are too few to withhold a warning on.
    assert forecast(service, "crane").tolist() == forecast(service, "next").tolist()
    assert service.events(type="job.failed") == []
