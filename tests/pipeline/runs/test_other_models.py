"""Runs of other centres than KNMI, through the service's jobs."""

from tests.support import grib
from tests.support.forecasts import SOURCES, active, deliver, periods, site, step, write_regions


def test_a_maximum_since_the_start_warns_of_its_own_hour_in_any_order_of_files(start_pipeline):
    service = start_pipeline(SOURCES + "last_step_hours = 10\n" + site("crane"))
    for hour in (10, 9, 0, 1, 2, 3, 4, 5, 6, 7, 8):
        data = step(0, hour, 29 if hour >= 9 else 10, window=hour, edition=2)
        (service.inbox / f"other{hour}").write_bytes(data)
        service.admit()
        service.run()
    service.wait_until_idle()
    (warning,) = active(service, kind="site")
    assert periods(warning) == [("yellow", 8, 9), ("orange", 8, 9)]


def test_places_west_of_greenwich_lie_in_a_global_grid(start_pipeline, tmp_path):
    regions = write_regions(tmp_path, Biscay=(-10, 44, -2, 50))
    service = start_pipeline(SOURCES + regions + site("wharf", latitude=51.5, longitude=-0.02))
    grid = grib.regular(11, 180, (40, 0), (60, 358))
    deliver(service, (step(0, hour, 29, 18, grid=grid, edition=2) for hour in range(4)))
    assert active(service, kind="site")
    assert active(service, kind="region")
