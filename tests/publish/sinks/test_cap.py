import os

import pytest

from opswind.publish.sinks.base import Unavailable
from opswind.publish.sinks.cap import CapSink
from opswind.store.sinks import Subscription, enrol
from tests.support import cap
from tests.support.announcing import HOUR, NOON, announce, expected, observed


def catch_up(store, *, times=1):
    """As a sink that has just been started. Gives all messages on disk."""
    enrol(store, store.settings.sinks.streams)
    subscription, sink = Subscription(store, "cap", "warnings"), CapSink(store)
    for entry in subscription.unsettled(wait_seconds=0):
        for _ in range(times):
            sink.send(entry.event)
        subscription.settle(entry, "delivered")
    sink.tend()
    return cap.checked(cap.cap_files(store.folders.root))


def test_an_event_delivered_twice_gives_one_message_and_plain_expiry_none(store):
    update = expected().updated("peak", peak=30)
    announce(store, expected(), update, update.ended("expired"))
    assert [a.findtext("msgType") for a in catch_up(store, times=2)] == ["Alert", "Update"]


def test_an_observed_warning_never_expires_while_it_stands(store):
    announce(store, observed())
    for hours in range(20):
        announce(store, at=NOON + hours * HOUR)
        alerts = catch_up(store)
        assert cap.time_of(alerts[-1].find("info"), "expires") > NOON + (hours + 2) * HOUR
    assert len(alerts) == 7
    announce(store, observed().ended("subsided"), at=NOON + 20 * HOUR)
    announce(store, at=NOON + 50 * HOUR)
    assert [a.findtext("info/responseType") for a in catch_up(store)[7:]] == ["AllClear"]


def test_a_standing_warning_whose_event_was_trimmed_is_still_told(store):
    catch_up(store)
    announce(store, observed())
    store.redis.xtrim("opswind:events:warnings", 0, approximate=False)
    assert [alert.findtext("incidents") for alert in catch_up(store)] == [observed().id]


def test_a_file_that_cannot_be_written_is_written_later(store):
    blocker = store.folders.root / "cap"
    blocker.touch()
    announce(store, observed(), observed().updated("peak"))
    with pytest.raises(Unavailable, match="cannot write CAP files"):
        catch_up(store)
    blocker.unlink()
    assert [alert.findtext("msgType") for alert in catch_up(store)] == ["Alert", "Update"]


def test_old_files_go_unless_their_warning_stands(store):
    announce(store, observed())
    catch_up(store)
    folder = store.folders.root / "cap"
    (standing,) = folder.iterdir()
    (folder / "opswind.old.xml").touch()
    (folder / ".cut.partial").touch()
    for path in folder.iterdir():
        os.utime(path, (0, 0))
    catch_up(store)
    assert list(folder.iterdir()) == [standing]
