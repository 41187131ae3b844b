"""From the stand-in KNMI server to warnings, through the real service on the wall clock."""

import threading
from datetime import UTC, datetime, timedelta

import pytest

from opswind.demo.forecasts import write_p1
from opswind.demo.storm import Storm
from tests.support.knmi import CY43, KEY, OBSERVATIONS, SIGNATURE, Knmi
from tests.support.service import wait_for
from tests.support.stations import ten_minute_file

pytestmark = pytest.mark.slow


def test_a_storm_is_warned_of_while_its_run_downloads_and_survives_a_stall_and_a_kill(
    start_service, tmp_path
):
    now = datetime.now(UTC).replace(second=0, microsecond=0)
    run = now.replace(minute=0) - timedelta(hours=2)
    tar = write_p1(tmp_path, Storm(run), run, size=40)
    go_on = threading.Event()

    def stall(request):
        if request.path.endswith(".tar") and knmi.bytes_sent > tar.stat().st_size / 3:
            go_on.wait(120)

    def runs():
        return [event["data"] for event in service.events("forecasts")]

    with Knmi() as knmi:
        knmi.on_download = stall
        config = 'log_level = "debug"\n[forecast]\nrun_timeout_seconds = 2\n'
        service = start_service(config, clock="wall", env=knmi.environment())
        knmi.publish(CY43, tar)
        wait_for(lambda: service.warnings(source="knmi-cy43-p1"), "an early warning")
        knmi.publish(OBSERVATIONS, ten_minute_file(tmp_path, now, {"06260": [30]}))
        assert wait_for(lambda: service.warnings(subject="06260"), "a station warning")

        stalled = wait_for(runs, "the stalled run")[-1]
        assert stalled["status"] == "incomplete" and "+60 h: not received" in stalled["missing"]
        service.part("intake").kill()
        go_on.set()
        wait_for(lambda: runs()[-1]["status"] == "complete", "the whole run")
        assert runs()[-1]["steps"] == 61
        assert service.metric("opswind_files_total", kind="forecast", outcome="duplicate") <= 1

        service.wait_until_idle()
        before = runs()
        knmi.publish(CY43, write_p1(tmp_path, Storm(run, strength=1.3), run, size=40))
        wait_for(lambda: runs() != before, "the updated run")
        service.wait_until_idle()
        (updated,) = runs()[len(before) :]
        assert updated["peak_gust"]["10"] > before[-1]["peak_gust"]["10"]

    told = service.log() + str(service.events()) + service.http.get("/metrics").text
    assert KEY not in told and SIGNATURE not in told
    assert KEY not in str(knmi.download_requests)
