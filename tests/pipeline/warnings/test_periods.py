"""What holds when: each level's period, the level now, and work windows."""

import pytest
import xarray as xr

from opswind.demo.event_text import describe
from tests.support import cap
from tests.support.forecasts import (
    SOURCES,
    active,
    at,
    between,
    deliver,
    deliver_gusts,
    hour_of,
    periods,
    site,
    span,
    step,
    write_regions,
)
from tests.support.pipeline import SetClock


def cap_periods(service, warning):
    (alert,) = (a for a in cap.feed_messages(service) if a.findtext("incidents") == warning["id"])
    return sorted(
        (cap.parameters(info)["awareness_level"].split("; ")[1], *times)
        for info in alert.findall("info[language='en-GB']")
        for times in [(hour_of(info.findtext("onset")), hour_of(info.findtext("expires")))]
    )


def test_a_higher_level_that_comes_earlier_is_an_update_at_once(start_pipeline):
    service = start_pipeline(SOURCES)
    deliver_gusts(service, 0, between(5, 14, 23) | between(12, 14, 28))
    (issued,) = active(service)
    deliver_gusts(service, 1, between(5, 14, 23) | between(6, 14, 28))
    updated = service.warnings()[-1]
    assert periods(issued) == [("yellow", 5, 14), ("orange", 12, 14)]
    assert periods(updated) == [("yellow", 5, 14), ("orange", 6, 14)]
    assert (updated["id"], updated["reason"]) == (issued["id"], "timing")
    assert periods(*active(service)) == periods(updated)
    assert cap_periods(service, updated) == [("orange", 6, 14), ("yellow", 5, 14)]


def test_each_level_has_its_own_period_and_now_is_not_later(start_pipeline, tmp_path):
    regions = write_regions(tmp_path, port=(4.1, 52.3, 4.7, 53.2))
    service = start_pipeline(regions + SOURCES + site("crane"), clock=(clock := SetClock(at(5))))
    gusts = between(12, 26, 21) | between(13, 26, 25.5) | between(14, 24, 35)
    deliver_gusts(service, 5, gusts, until=30)
    (warning,) = active(service, kind="site")
    assert periods(warning) == [("yellow", 12, 26), ("orange", 13, 26), ("red", 14, 24)]
    (event,) = (own for own in service.events("warnings") if own["subject"] == "crane")
    assert "Wed 14:00 to Thu 00:00" in describe(event)
    overview = service.get("/page/overview")
    coming = [(own["level"], hour_of(own["onset"])) for own in overview["coming"]]
    assert (overview["level_now"], coming[0], coming[-1]) == ("none", ("yellow", 12), ("red", 14))

    for hour, level, rank, window in [
        (5, "none", 0, (5, 12)),
        (11.5, "none", 0, (26, 30)),
        (12, "yellow", 1, (26, 30)),
        (14.5, "red", 3, (26, 30)),
        (25, "orange", 2, (26, 30)),
    ]:
        clock.time = at(hour)
        (found,) = service.get("/api/v1/sites")
        assert (found["level"], found["level_now"], span(found["window"])) == ("red", level, window)
        assert service.metric("opswind_site_level_now", site="crane") == rank
    assert service.get("/api/v1/regions/port")["level_now"] == "yellow"
    assert service.metric("opswind_region_level_now", region="port") == 1

    clock.time = at(30)
    service.wait_until_idle()
    (found,) = service.get("/api/v1/sites")
    assert (found["level"], found["level_now"], found["window"]) == (None, None, None)
    assert service.metric("opswind_site_level_now", site="crane") is None


def test_cap_gives_each_level_of_a_site_its_own_block(start_pipeline):
    service = start_pipeline(SOURCES + site("crane"))
    gusts = between(12, 26, 21) | between(13, 26, 25.5) | between(14, 24, 35)
    deliver_gusts(service, 5, gusts, until=30)
    found = cap_periods(service, *active(service, kind="site"))
    assert found == [("orange", 13, 26), ("red", 14, 24), ("yellow", 12, 26)]


def test_a_mean_wind_tells_of_the_time_on_both_sides_of_it(start_pipeline):
    service = start_pipeline(SOURCES + site("bridge", variable="wind_speed", yellow=15))
    deliver(service, (step(5, h, *((33, 25) if h <= 7 else (12, 8))) for h in range(5, 13)))
    assert span(service.get("/api/v1/sites/bridge")["window"]) == (8, 12)
    assert periods(*active(service, kind="site")) == [("yellow", 5, 8)]


@pytest.mark.parametrize("every", [3, 6])
@pytest.mark.parametrize("window", [0, 1], ids=["instantaneous", "hourly maximum"])
def test_a_storm_in_steps_far_apart_is_one_warning(start_pipeline, every, window):
    service = start_pipeline(SOURCES + site("crane"))
    hours = range(0, 49, every)
    deliver(service, (step(0, h, 30 if 12 <= h <= 30 else 10, window=window) for h in hours))
    expected = (12 - 1, 30) if window else (12 - every, 30 + every)
    assert [span({"start": w["onset"], "end": w["end"]}) for w in active(service)] == [expected] * 2


def test_calm_moments_six_hours_apart_give_a_window(start_pipeline):
    service = start_pipeline(SOURCES + site("crane", window_hours=2))
    deliver(service, (step(0, hour, window=0) for hour in range(0, 241, 6)))
    assert span(service.get("/api/v1/sites/crane")["window"]) == (0, 240)


def test_steps_within_the_hour_do_not_overlap(start_pipeline):
    service = start_pipeline(SOURCES)
    deliver(service, (step(0, n / 4, window=0, in_minutes=True) for n in range(1, 9)))
    (run,) = service.get("/api/v1/runs")
    starts, ends = xr.load_dataset(service.data_dir / run["path"]).time_bounds.values.T
    assert (starts[1:] == ends[:-1]).all() and (starts < ends).all()


def test_a_storm_is_warned_of_when_it_comes_within_the_lead_time(start_pipeline):
    rule = '[[warnings.rules]]\nname = "gust"\nunit = "m/s"\nyellow = 20\nmax_lead_hours = 6\n'
    config = SOURCES + rule + site("crane", max_lead_hours=6)
    service = start_pipeline(config, clock=(clock := SetClock(at(0))))
    deliver_gusts(service, 0, between(9, 11, 35))
    for hour, kinds in [(2.99, []), (3, ["area", "site"])]:
        clock.time = at(hour)
        service.wait_until_idle()
        assert sorted(warning["kind"] for warning in active(service)) == kinds
        assert span(service.get("/api/v1/sites/crane")["window"])[1] == 9


def test_no_source_has_a_window_under_the_warning_of_another(start_pipeline):
    service = start_pipeline(SOURCES + site("crane"))
    deliver_gusts(service, 6, between(12, 20, 35), until=22)
    deliver_gusts(service, 6, between(15, 18, 35), until=22, source="other")
    found = service.get("/api/v1/sites/crane")
    assert [span(own["window"]) for own in (found, *found["forecasts"])] == [(6, 12)] * 3
    length = service.metric("opswind_site_window_length_seconds", site="crane", source="other")
    assert length == 6 * 3600


def test_a_source_that_knows_nothing_does_not_blank_out_one_that_does(start_pipeline):
    service = start_pipeline(SOURCES + site("crane"))
    deliver_gusts(service, 0, {}, until=8)
    deliver_gusts(service, 0, between(0, 16, 0), source="other")
    found = service.get("/api/v1/sites/crane")
    assert (found["level_now"], span(found["window"])) == ("none", (0, 8))
