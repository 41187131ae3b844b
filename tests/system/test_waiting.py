"""What is said while nothing is known."""

import json
import subprocess
from datetime import UTC, datetime, timedelta

import pytest

from tests.support import grib
from tests.support.commands import OPSWIND

pytestmark = pytest.mark.slow

CONFIG = '[[forecast.sources]]\nname = "model"\npattern = "model*"\nlast_step_hours = 1'


def test_a_follower_waits_for_the_service_and_a_past_run_is_no_all_clear(start_service, tmp_path):
    command = [*OPSWIND, "events", "--follow", "--data-dir", tmp_path / "data"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as follower:
        try:
            assert b"waiting for the service" in follower.stderr.readline()
            service = start_service(CONFIG, clock="wall")
            run = datetime.now(UTC).replace(minute=0, second=0, microsecond=0) - timedelta(days=2)
            steps = (
                grib.wind(20, hours=h, run=run) + grib.gust(30, hours=h, run=run) for h in (0, 1)
            )
            (tmp_path / "model").write_bytes(b"".join(steps))
            service.feed(tmp_path / "model")
            assert json.loads(follower.stdout.readline())["type"] == "opswind.forecast.complete.v1"
        finally:
            follower.kill()
    assert service.warnings() == []
    assert service.metric("opswind_forecast_warning_level", source="model") is None
