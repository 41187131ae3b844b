import pytest

from tests.support.knmi import OBSERVATIONS, Knmi
from tests.support.notifications import NOTIFICATION_KEY, NotificationService
from tests.support.service import wait_for

pytestmark = pytest.mark.external
NEVER = 36_000


@pytest.fixture
def broker(tmp_path):
    with NotificationService(tmp_path / "broker") as broker:
        yield broker


def start(intake, broker, key=NOTIFICATION_KEY, poll_seconds=NEVER):
    options = {"notification_key": key, "notification_url": broker.url}
    intake.start("observations", poll_seconds=poll_seconds, **options)


def publish(knmi, hour, content=b"wind"):
    return knmi.publish(OBSERVATIONS, content, f"KMDS__OPER_P___10M_OBS_L2_20260115{hour:02}00.nc")


def test_notifications_and_reconnects_bring_files_without_polling(intake, knmi, broker):
    publish(knmi, 0)
    start(intake, broker)
    intake.wait_for_metric(1, "notifications_connected")
    intake.wait_for_files(1, "observations")
    with Knmi() as other:
        broker.announce(OBSERVATIONS, publish(knmi, 1), other.api_url)
        intake.wait_for_files(2, "observations")
        broker.announce(OBSERVATIONS, publish(knmi, 1, b"gale"), other.api_url, what="updated")
        intake.wait_for_files(3, "observations")
    assert other.api_requests == []

    broker.stop()
    intake.wait_for_metric(0, "notifications_connected")
    missed = publish(knmi, 2)
    broker.start()
    wait_for(lambda: missed in intake.files(), "the listing after the reconnect")


def test_one_refused_topic_leaves_the_others(intake, knmi, tmp_path, caplog):
    publish(knmi, 0)
    with NotificationService(tmp_path / "broker", refused="harmonie_arome_cy43_p1") as broker:
        options = {"notification_key": NOTIFICATION_KEY, "notification_url": broker.url}
        intake.start("harmonie", "observations", poll_seconds=NEVER, **options)
        intake.wait_for_metric(1, "notifications_connected")
        intake.wait_for_files(1, "observations")
        broker.announce(OBSERVATIONS, publish(knmi, 1), knmi.api_url)
        intake.wait_for_files(2, "observations")
    assert "harmonie_arome_cy43_p1: its notifications are refused" in caplog.text


def test_a_file_that_is_never_announced_comes_on_the_slow_timer(intake, knmi, broker):
    publish(knmi, 0)
    start(intake, broker, poll_seconds=0.1)
    intake.wait_for_metric(1, "notifications_connected")
    intake.wait_for_listings(5)  # Past the second looks that follow a connection.
    publish(knmi, 1)
    intake.wait_for_files(2, "observations")
    assert knmi.listings()[-1].time - knmi.listings()[-2].time >= 0.4


def test_a_flood_of_notifications_does_not_use_up_the_quota(intake, knmi, broker):
    name = publish(knmi, 0)
    start(intake, broker)
    intake.wait_for_metric(1, "notifications_connected")
    for _ in range(30):
        broker.announce(OBSERVATIONS, name, knmi.api_url, what="updated", times=5)
    assert 2 < len(knmi.listings()) <= 11


def test_a_refused_notification_key_is_told_and_polling_goes_on(intake, knmi, broker):
    publish(knmi, 0)
    start(intake, broker, key="wrong", poll_seconds=0.1)
    intake.wait_for_metric(1, "failing", dataset="notifications", cause="key")
    publish(knmi, 1)
    intake.wait_for_files(2, "observations")
    assert intake.story() == [("failing", "key")]
    assert intake.metric("notifications_connected") == 0
