from datetime import UTC, datetime

import pytest

from opswind.errors import OpswindError
from opswind.publish.sinks.dead_letters import resend
from tests.support import cap
from tests.support.announcing import announce, observed
from tests.support.receivers import WebhookReceiver
from tests.support.stations import ten_minute_file


def test_a_warning_passes_from_when_it_reaches_the_level_to_its_end(start_pipeline):
    filters = 'subjects = ["260"]\nmin_level = "orange"\n'
    issued = observed()
    worse = issued.updated("level", level="orange")
    eased = worse.updated("level", level="yellow")
    with WebhookReceiver() as hook:
        service = start_pipeline(hook.config("hook", filters) + f"[sinks.cap]\n{filters}")
        announce(service.store, issued, observed("06240", level="red"))
        service.deliver()
        service.deliver()
        assert hook.events == cap.cap_files(service.data_dir) == []
        sent = announce(service.store, worse, eased, eased.ended("subsided"))
        service.deliver()
    assert [event["id"] for event in hook.events] == sent
    alerts = cap.checked(cap.cap_files(service.data_dir))
    assert [own.findtext("msgType") for own in alerts] == ["Alert", "Update", "Update"]
    assert service.metric("opswind_sink_lag_seconds", sink="webhooks.hook") == 0


def test_records_are_filtered_by_place_and_what_concerns_all_is_not(start_pipeline, tmp_path):
    with WebhookReceiver() as hook:
        own = 'subjects = ["06260"]\nmin_level = "red"\nstreams = ["observations", "system"]'
        service = start_pipeline(hook.config("hook", own))
        (tmp_path / "bad.nc").write_bytes(b"\x89PNG" + bytes(99))
        records = {"06260": [5], "06240": [5]}
        good = ten_minute_file(tmp_path, datetime(2026, 7, 1, tzinfo=UTC), records)
        service.feed(good, tmp_path / "bad.nc")
        service.deliver()
    assert sorted(event["subject"] for event in hook.events) == ["06260", "bad.nc"]


def test_dead_letters_go_again_in_order_to_their_own_sink_alone(start_pipeline):
    with WebhookReceiver(lambda _: 503) as down, WebhookReceiver() as other:
        service = start_pipeline(
            down.config("down", "give_up_hours = 1e-9") + other.config("other")
        )
        announce(service.store, observed("a"), observed("é"))
        service.deliver()
        with pytest.raises(OpswindError, match="no sink is called 'down'; there are cap, webhooks"):
            resend(service.store, ["down"])
        down.answer = lambda _: 200
        assert resend(service.store, ["webhooks.down"]) == {"webhooks.down": 2}
        service.deliver()
    assert down.events == other.events == service.events("warnings")
    assert resend(service.store, []) == {}
