"""What a phone shows of a storm, from runs and samples through the real jobs."""

from datetime import UTC, datetime, timedelta

import pytest

from opswind.publish.sinks.dead_letters import resend
from tests.support.forecasts import SOURCES, between, deliver_gusts, site
from tests.support.receivers import Phone
from tests.support.sensors import crane, send, terminal
from tests.support.stations import ten_minute_file

HOUR = 3600
ONLY = 'subjects = ["quay"]\n'
QUAY = site("quay", name="Quay 7", min_probability=0.5, orange_label="Stop")
STORM = between(6, 14, 23) | between(9, 12, 29)


@pytest.fixture
def phone():
    with Phone() as phone:
        yield phone


def run(service, start, gusts, source="model", until=None):
    deliver_gusts(service, start, gusts, until or start + 18, source)
    service.deliver()


def blow(service, second, gust, minutes=1):
    send(service, second, [gust] * (2 * minutes), step=30, name="gust")
    service.deliver()


def test_hourly_runs_of_two_models_tell_a_storm_in_five_messages(start_pipeline, phone):
    service = start_pipeline(SOURCES + QUAY + phone.config(extra=ONLY))
    for start in range(17):
        gusts = STORM if start > 1 else between(7, 13, 23)
        run(service, start, {hour: gust + start % 2 * 0.6 for hour, gust in gusts.items()})
        if start % 3 == 0:
            run(service, start, between(7, 14, 23), "other")
    assert len(service.warnings(subject="quay")) > 5
    assert phone.titles == [
        "Yellow expected: Quay 7",
        "Worse, orange (Stop) expected: Quay 7",
        "Now yellow, orange (Stop) expected: Quay 7",
        "Now orange (Stop): Quay 7",
        "Over: Quay 7",
    ]
    assert phone.bodies[0].startswith(
        "Quay 7: yellow from Wed 1 Jul 07:00 to 13:00 UTC, with gusts expected up to 23 m/s at 10 m"
    )
    assert "% chance of 20 m/s or more)" in phone.bodies[0]
    assert all(body.endswith("\nhttp://127.0.0.1:8642/#site/quay") for body in phone.bodies)


def test_each_recipient_has_its_own_level_language_zone_and_unit(start_pipeline, phone):
    own = 'min_level = "orange"\nlanguage = "nl-NL"\ntime_zone = "Europe/Amsterdam"\nunit = "kn"'
    service = start_pipeline(SOURCES + QUAY + phone.config(extra=ONLY + own))
    for start in (0, 6, 9, 12):
        run(service, start, STORM)
    assert phone.titles == [
        "OEFENING. Oranje (Stop) verwacht: Quay 7",
        "OEFENING. Nu oranje (Stop): Quay 7",
        "OEFENING. Voorbij: Quay 7",
    ]
    # 29 m/s is 56.4 kn, and 26 m/s is 50.5.
    assert "van wo 1 jul 11:00 tot 14:00 CEST" in phone.bodies[0] and "geel" not in phone.bodies[0]
    assert "tot 56 kn op 10 m" in phone.bodies[0] and "kans op 51 kn of meer" in phone.bodies[0]
    assert "lager niveau blijft gelden" in phone.bodies[2]


@pytest.mark.parametrize(
    ("later", "title"),
    [
        (between(5, 14, 23) | between(9, 12, 29), None),
        (between(6, 14, 23) | between(6, 12, 29), "Worse, orange (Stop) expected: Quay 7"),
        (STORM | between(17, 19, 23), "Yellow expected: Quay 7"),
        ({}, "Over: Quay 7"),
    ],
    ids=["an hour earlier", "three hours earlier", "a second storm", "withdrawn"],
)
def test_a_later_run_is_news_only_if_it_changes_plans(start_pipeline, phone, later, title):
    lone = "warnings.half_life_hours = 0\n"
    service = start_pipeline(lone + SOURCES + QUAY + phone.config(extra=ONLY))
    run(service, 0, STORM)
    run(service, 1, later)
    assert phone.titles[1:] == ([title] if title else [])


def test_a_warning_that_runs_out_with_the_forecasts_is_no_all_clear(
    start_pipeline, phone, tmp_path
):
    service = start_pipeline(SOURCES + QUAY + phone.config(extra=ONLY))
    run(service, 0, between(6, 9, 23), until=9)
    service.feed(ten_minute_file(tmp_path, datetime(2026, 7, 1, 10, tzinfo=UTC), {"06260": [5]}))
    service.deliver()
    assert phone.titles[-1] == "Wind unknown: Quay 7"
    assert "This is no all-clear." in phone.bodies[-1]


def test_a_gusty_day_at_a_sensor_is_not_told_gust_by_gust(start_pipeline, phone):
    service = start_pipeline(terminal() + phone.config())
    for squall in range(8):
        blow(service, squall * 1200, 21 if squall == 5 else 18)
        blow(service, squall * 1200 + 60, 9, minutes=19)
    assert len(service.warnings(status="ended")) == 8 and len(phone.titles) == 4
    blow(service, 8 * 1200, 9, minutes=120)
    assert phone.titles == [
        "Now yellow: crane",
        "Over: crane",
        "Now yellow: crane",
        "Worse, now orange: crane",
        "Over: crane",
    ]
    assert phone.bodies[0].startswith(
        "crane: yellow until further notice: measured gusts of 18 m/s at 65 m, "
        "Wed 1 Jul 00:00 UTC (limit 17 m/s)."
    )


def test_a_second_peak_is_told_again(start_pipeline, phone):
    service = start_pipeline(terminal() + phone.config())
    blow(service, 0, 26)
    blow(service, 60, 18, minutes=150)
    blow(service, 60 + 150 * 60, 26)
    assert phone.titles == ["Now red: crane", "Now red: crane"]


def test_the_measured_top_of_a_storm_is_told_however_many_messages_went_before(
    start_pipeline, phone
):
    quay = crane("quay", min_probability=0.5) + "[forecast]\nheights = [10, 100]\n"
    service = start_pipeline(terminal(quay) + phone.config(extra=ONLY))
    for start, gust in enumerate((17, 21, 30)):
        run(service, start, between(8, 12, gust) | between(4, 8, 17))
    blow(service, 4 * HOUR, 18)
    blow(service, 4 * HOUR + 60, 18, minutes=200)
    before = len(phone.titles)
    blow(service, 4 * HOUR + 60 + 200 * 60, 26)
    assert before >= 4 and phone.titles[before:] == ["Now red: quay"]


def test_a_warning_that_is_over_before_its_turn_is_still_told(start_pipeline, phone):
    service = start_pipeline(terminal(crane(hold_minutes=0)) + phone.config())
    send(service, 0, [9, 21, 9], name="gust")
    service.deliver()
    assert phone.titles == ["Now orange: crane", "Over: crane"]


def test_one_moment_is_one_message_with_the_sites_first(start_pipeline, phone):
    sites = "".join(site(f"crane_{number}") for number in range(30)) + site(
        "tall", yellow=9, red=12
    )
    service = start_pipeline(SOURCES + sites + phone.config())
    run(service, 0, between(6, 9, 23))
    assert phone.titles == ["Wind at 32 places, up to red"]
    lines = phone.bodies[0].split("\n")
    assert lines[0].startswith("tall: red from") and lines[3].endswith("/#site/crane%5F0")
    shown = sum("#site/" in line for line in lines)
    assert lines[-2].startswith(f"And {32 - shown} more: crane_") and len(phone.bodies[0]) < 2000


def test_a_new_recipient_hears_what_is_active_and_an_old_one_nothing_twice(start_pipeline, phone):
    sites = SOURCES + QUAY + site("lock")
    service = start_pipeline(sites + phone.config(extra=ONLY))
    run(service, 0, between(6, 9, 23))
    with Phone() as other:
        both = phone.config(extra='subjects = ["quay", "lock"]') + other.config("night", ONLY)
        service.reconfigure(sites + both)
        service.deliver()
    assert phone.titles == ["Yellow expected: Quay 7", "Yellow expected: lock"]
    assert other.titles == ["Yellow expected: Quay 7"]


def test_a_site_that_is_removed_in_a_storm_gets_no_all_clear(start_pipeline, phone):
    service = start_pipeline(SOURCES + QUAY + phone.config(extra=ONLY))
    run(service, 0, STORM)
    service.reconfigure(SOURCES + site("lock") + phone.config(extra=ONLY))
    service.deliver()
    assert "no longer kept up. This is no all-clear." in phone.bodies[-1]


def test_a_station_may_be_named_as_knmi_does(start_pipeline, phone, tmp_path):
    service = start_pipeline(phone.config(extra="subjects = [260]"))
    start = datetime(2026, 7, 1, tzinfo=UTC) + timedelta(minutes=10)
    service.feed(ten_minute_file(tmp_path, start, {"06260": [22], "06240": [23]}))
    service.deliver()
    assert phone.titles == ["Now yellow: De Bilt"] and "79 km/h" in phone.bodies[0]


def test_two_peaks_are_two_periods_to_one_who_hears_only_of_peaks(start_pipeline, phone):
    service = start_pipeline(SOURCES + QUAY + phone.config(extra=ONLY + 'min_level = "orange"'))
    run(service, 0, between(3, 16, 23) | between(4, 6, 29) | between(13, 15, 29))
    assert "from Wed 1 Jul 04:00 to 06:00 UTC" in phone.bodies[0]
    assert "Expected: orange (Stop) from Wed 1 Jul 13:00 to 15:00 UTC." in phone.bodies[0]


def test_what_is_no_event_is_a_dead_letter_and_holds_up_no_message(start_pipeline, phone):
    service = start_pipeline(terminal() + phone.config())
    service.store.redis.xadd("opswind:events:warnings", {"event": "{}"})
    service.deliver()
    resend(service.store, ["notify.shift"])
    blow(service, 0, 18)
    assert phone.titles == ["Now yellow: crane"]
    assert service.metric("opswind_sink_dead_letters", sink="notify.shift") == 1
