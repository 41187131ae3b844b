import time

import pytest

from opswind.pipeline.periodic.silence import SilenceWatch
from opswind.publish.sinks import alertmanager
from tests.support.announcing import announce, expected, observed
from tests.support.deployment import DEPLOY, Alertmanager, succeeds
from tests.support.receivers import HttpReceiver
from tests.support.service import wait_for

pytestmark = pytest.mark.external


def paged(pager):
    alerts = (alert for page in pager.events for alert in page["alerts"])
    return {(own["status"], own["labels"].get("level") or own["labels"]["part"]) for own in alerts}


def levels(manager):
    return sorted(alert["labels"]["level"] for alert in manager.alerts())


def test_a_warning_pages_again_when_it_worsens_and_resolves_when_it_ends(start_pipeline, tmp_path):
    with HttpReceiver() as pager, Alertmanager(tmp_path, pager) as manager:
        service = start_pipeline(manager.config())
        announce(service.store, warning := observed(name='Kraan "Zuid" é\n{{ .x }}'))
        service.deliver()
        (alert,) = manager.alerts()
        assert alert["labels"]["name"] == warning.name and alert["labels"]["mode"] == "replay"
        assert alert["annotations"]["summary"] == 'Now yellow: Kraan "Zuid" é {{ .x }}'
        wait_for(lambda: paged(pager), "the page")

        announce(service.store, warning := warning.updated("level", level="red"))
        service.deliver()
        assert [own["labels"]["severity"] for own in manager.alerts()] == ["critical"]
        wait_for(lambda: ("firing", "red") in paged(pager), "the second page")

        announce(service.store, warning.ended("subsided"))
        service.deliver()
        assert manager.alerts() == []
        wait_for(lambda: len(paged(pager)) == 4, "both to be resolved")


def test_an_alertmanager_that_has_forgotten_is_told_again(start_pipeline, tmp_path, monkeypatch):
    monkeypatch.setattr(alertmanager, "_REFRESH_SECONDS", 0)
    manager = Alertmanager(tmp_path, HttpReceiver())
    service = start_pipeline(manager.config('min_level = "orange"'))
    eased = observed("a", level="orange")
    announce(service.store, eased, observed("b"), expected(level="red", areas=()))
    service.deliver()
    assert service.metric("opswind_sink_lag_seconds", stream="warnings", sink="alertmanager.pager")
    with manager:
        service.deliver()
        assert levels(manager) == ["orange", "red"]
        announce(service.store, eased.updated("level", level="yellow"))
        service.deliver()
        assert levels(manager) == ["red"]
    with manager:
        assert levels(manager) == []
        wait_for(lambda: service.deliver() or levels(manager) == ["red"], "the refresh")


def test_a_fault_pages_too(start_pipeline, tmp_path):
    with HttpReceiver() as pager, Alertmanager(tmp_path, pager) as manager:
        service = start_pipeline("workers.ready_seconds = 0.3\n" + manager.config())
        watch = SilenceWatch(service.store)
        wait_for(lambda: len(service.store.stalled_queues()) == 2, "the queues to stall")
        for later in (0, 600):
            watch.look(time.time() + later)
        service.deliver()
        assert {own["labels"]["subject"] for own in manager.alerts()} == {
            "forecasts",
            "observations",
        }
        wait_for(lambda: paged(pager) == {("firing", "workers")}, "the page")


def test_amtool_passes_the_shipped_configuration():
    succeeds("amtool", "check-config", DEPLOY / "alertmanager/alertmanager.yml")
