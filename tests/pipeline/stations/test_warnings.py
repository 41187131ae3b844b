"""Station warnings through silence, suspect records and changes of rule."""

from tests.support import cap
from tests.support.forecasts import active, at
from tests.support.pipeline import SetClock
from tests.support.stations import ten_minute_file

ONLY_ORANGE = '[[warnings.rules]]\nname = "gust"\nunit = "m/s"\norange = 27.8\n'


def test_a_warning_ends_when_its_level_is_taken_out_of_the_rule(start_pipeline, tmp_path):
    service = start_pipeline()
    service.feed(ten_minute_file(tmp_path, at(0), {"06260": [21, 22]}))
    service.stop()
    service = start_pipeline(ONLY_ORANGE)
    service.feed(ten_minute_file(tmp_path, at(1 / 3), {"06260": [22.5]}))
    told = [(warning["level"], warning["reason"]) for warning in service.warnings()]
    assert told == [("yellow", "exceeded"), ("yellow", "rule_removed")]
    assert active(service) == []


def test_a_day_of_silence_ends_a_warning_as_unknown(start_pipeline, tmp_path):
    service = start_pipeline(clock=(clock := SetClock(at(0))))
    service.feed(ten_minute_file(tmp_path, at(0), {"06260": [30]}))
    for hour, stale, rank in [(1, [False], 2), (23.9, [True], 2), (24.1, [], None)]:
        clock.time = at(hour)
        service.wait_until_idle()
        assert [warning["stale"] for warning in active(service)] == stale
        assert service.metric("opswind_station_warning_level", station="06260") == rank
    assert service.warnings()[-1]["reason"] == "no_data"
    last = cap.checked(cap.cap_files(service.data_dir))[-1]
    assert (last.findtext("msgType"), last.findtext("info/certainty")) == ("Cancel", "Unknown")


def test_a_suspect_record_raises_the_lowest_level_that_the_rule_has(start_pipeline, tmp_path):
    service = start_pipeline(ONLY_ORANGE + "red = 33\n")
    service.feed(ten_minute_file(tmp_path, at(0), {"06260": [35]}, gust_factor=0.8))
    (record,) = (event["data"] for event in service.events("observations"))
    assert "gust_below_mean" in record["quality"]
    assert [record["level"]] == [warning["level"] for warning in active(service)] == ["orange"]


def test_a_peak_that_is_not_worth_a_message_is_told_with_the_next(start_pipeline, tmp_path):
    service = start_pipeline(clock=(clock := SetClock(at(0.2))))
    service.feed(ten_minute_file(tmp_path, at(0), {"06260": [22, 23]}))
    assert [warning["peak"] for warning in active(service)] == [22]
    clock.time = at(2)
    service.wait_until_idle()
    assert [warning["peak"] for warning in active(service)] == [23]
