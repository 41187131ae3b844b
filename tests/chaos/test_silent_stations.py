from datetime import timedelta

import numpy as np
import pytest

from tests.support import grib
from tests.support.service import wait_for
from tests.support.stations import ten_minute_file

pytestmark = pytest.mark.slow

STATIONS = [f"mast{index}" for index in range(16)]
CONFIG = "".join(
    f"[stations.{name}]\nlatitude = {52.2 + i // 4 * 0.3}\nlongitude = {5.2 + i % 4 * 0.3}\n"
    for i, name in enumerate(STATIONS)
)


def test_on_the_wall_clock_a_correction_lapses_though_no_file_comes(start_service, tmp_path):
    def reasons():
        return [event["data"]["reason"] for event in service.events("system", type="correction")]

    service = start_service(CONFIG)
    steps = {f"step{h}": grib.wind(8, hours=h) + grib.gust(17, hours=h) for h in range(9)}
    (tmp_path / "low.tar").write_bytes(grib.tar(steps))
    service.feed(tmp_path / "low.tar")
    for hour in range(3):
        gusts = dict.fromkeys(STATIONS, 25 + hour / 10 + np.linspace(-0.5, 0, 6))
        service.feed(ten_minute_file(tmp_path, grib.RUN + timedelta(hours=hour, minutes=10), gusts))
    assert reasons() == ["better"]
    service.stop()

    service = start_service(CONFIG, clock="wall")
    wait_for(lambda: reasons() == ["better", "no_data"], "the correction to lapse")
