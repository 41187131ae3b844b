import json
import shutil
from datetime import UTC, datetime, timedelta

import pytest

from opswind.store.archive import Archive
from tests.support.pipeline import Pipeline
from tests.support.stations import ten_minute_file

JULY = datetime(2024, 7, 1, tzinfo=UTC)
CONFIG = """
[stations.06380]
surface = "coast"
"""


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with Pipeline(tmp_path_factory.mktemp("stations"), CONFIG) as service:
        yield service


def test_coastal_limits_are_higher_in_winter_only(service, tmp_path):
    january = datetime(2024, 1, 10, tzinfo=UTC)
    service.feed(ten_minute_file(tmp_path, january, {"06370": [23], "06380": [23]}))
    assert service.warnings(subject="06370")[0]["threshold"] == pytest.approx(20.83, abs=0.01)
    assert service.warnings(subject="06380") == []
    service.feed(ten_minute_file(tmp_path, JULY, {"06380": [23]}))
    assert service.warnings(subject="06380")[0]["level"] == "yellow"
    # The other station has been silent since January, which is no all-clear.
    last = service.warnings(subject="06370")[-1]
    assert (last["status"], last["reason"], last["stale"]) == ("ended", "no_data", True)
    assert service.metric("opswind_station_warning_level", station="06370") is None


def test_the_same_file_twice_gives_no_second_event(service, tmp_path):
    path = ten_minute_file(tmp_path, JULY, {"06240": [22, 23]})
    service.feed(path)
    before = service.events()
    service.feed(path, shutil.copy(path, tmp_path / "renamed.nc"))
    assert service.metric("opswind_files_total", kind="observation", outcome="duplicate") == 2
    assert service.events() == before


def test_bad_files_are_quarantined_whole_with_their_reason_and_the_service_goes_on(
    service, tmp_path
):
    good = ten_minute_file(tmp_path, JULY, {"06279": [22]}, name="good.nc")
    windless = ten_minute_file(tmp_path, JULY, {"06279": [None]}, name="windless.nc")
    bad = {
        "empty.nc": (b"", "empty"),
        "cut.nc": (good.read_bytes()[:3000], "truncated"),
        "cut.grb": (b"GRIB\x00\x10\x00\x01" + bytes(200), "truncated"),
        "photo.png": (b"\x89PNG\r\n\x1a\n" + bytes(range(256)), "not a format"),
        "windless.nc": (windless.read_bytes(), "holds no wind"),
    }
    for name, (content, _) in bad.items():
        (service.inbox / name).write_bytes(content)
    service.feed(good)

    events = {e["subject"]: e["data"] for e in service.events("system", type="file.quarantined")}
    for name, (content, cause) in bad.items():
        kept = service.data_dir / events[name]["path"]
        assert kept.read_bytes() == content
        reason = json.loads(kept.with_name("reason.json").read_text())["reason"]
        assert reason == events[name]["reason"]
        assert reason.startswith(f"{name}: ") and cause in reason
    assert service.metric("opswind_files_total", kind="observation", outcome="quarantined") == 4
    assert service.metric("opswind_files_total", kind="forecast", outcome="quarantined") == 1
    assert len(service.warnings(subject="06279")) == 1


def test_on_the_wall_clock_old_data_is_stored_and_only_fresh_data_warns(start_pipeline, tmp_path):
    service = start_pipeline(clock="wall")
    now = datetime.now(UTC).replace(second=0, microsecond=0)
    service.feed(
        ten_minute_file(tmp_path, now - timedelta(hours=3), {"06260": [25], "06240": [10]}),
        ten_minute_file(tmp_path, now + timedelta(days=400), {"06370": [25]}),
        ten_minute_file(tmp_path, now, {"06370": [22]}),
    )
    assert [(w["subject"], w["peak"], w["mode"]) for w in service.warnings()] == [
        ("06370", 22, "live")
    ]
    assert Archive(service.store.folders.archive).records("06260")["gust"].tolist() == [25]
    assert service.metric("opswind_station_data_age_seconds", station="06240") >= 3 * 3600
    assert service.metric("opswind_station_warning_level", station="06240") is None


def test_on_the_wall_clock_a_long_history_is_not_in_the_way_of_the_live_feed(
    start_pipeline, tmp_path
):
    service = start_pipeline(clock="wall")
    history = ten_minute_file(tmp_path, JULY, {"06260": range(40_000)}, name="history.nc")
    service.drop(history, ten_minute_file(tmp_path, JULY, {"06260": [22]}))
    assert service.store.ledger.waiting() == {"history": 1, "stations": 1}
