"""Timelines of gusts, ten minutes apart, and the messages that they must give."""

import math
from datetime import UTC, datetime, timedelta

from hypothesis import given
from hypothesis import strategies as st

from opswind.alerts.stations.lifecycle import (
    Reading,
    Track,
    notice_silence,
    observe,
    under_thresholds,
)
from opswind.alerts.thresholds import LEVELS, rank
from opswind.alerts.warning import WindWarning
from opswind.config.warnings import WarningSettings

START = datetime(2024, 2, 22, tzinfo=UTC)
SETTINGS = WarningSettings(hold_minutes=30, release_fraction=0.85)
LIMITS = (20.0, 30.0, math.inf)


def at(index):
    return START + timedelta(minutes=10 * index)


def draft(reading):
    return WindWarning(
        kind="station",
        basis="observation",
        subject="06260",
        name="De Bilt",
        rule="gust",
        variable="gust",
        height=10,
        level=LEVELS[reading.rank],
        threshold=20,
        onset=reading.time,
        peak=reading.speed,
        peak_time=reading.time,
        method=reading.method,
    )


def play(gusts, track=None, *, valid=True):
    track, messages = track or Track(), []
    for index, gust in gusts.items() if isinstance(gusts, dict) else enumerate(gusts):
        track, message = observe(
            track, Reading(at(index), 600, gust, LIMITS, valid), draft, SETTINGS
        )
        messages += [(index, message)] if message else []
    return track, messages


def story(messages):
    return [(index, m.status, m.level, m.reason) for index, m in messages]


def test_a_storm_is_issued_raised_lowered_and_ended_under_one_id():
    _, messages = play([10, 21, 31, 22, 22, 22, 10, 10, 10])
    assert story(messages) == [
        (1, "issued", "yellow", "exceeded"),
        (2, "updated", "orange", "level"),
        (5, "updated", "yellow", "level"),
        (8, "ended", "yellow", "subsided"),
    ]
    assert len({m.id for _, m in messages}) == 1
    assert [m.revision for _, m in messages] == [1, 2, 3, 4]
    assert (messages[-1][1].peak, messages[-1][1].peak_time) == (31, at(2))


def test_wind_that_hovers_around_the_limit_gives_one_message():
    assert len(play([20.5, 18, 19, 17.5, 18, 20.5, 12, 12, 21, 19] * 5)[1]) == 1


def test_only_a_clearly_higher_peak_is_an_update():
    assert story(play([21, 22, 23, 24])[1])[1:] == [(3, "updated", "yellow", "peak")]


def test_neither_missing_values_nor_a_gap_end_a_warning():
    track, messages = play({0: 25, 1: math.nan, 2: math.nan, 3: math.nan, 100: 5})
    assert len(messages) == 1
    assert track.warning.level == "yellow"


def test_silence_is_said_once_and_so_is_the_return_of_data():
    track, _ = play([25])
    assert notice_silence(track, at(3), SETTINGS)[1] is None
    track, message = notice_silence(track, at(12), SETTINGS)
    assert (message.status, message.reason, message.level, message.stale) == (
        "updated",
        "no_data",
        "yellow",
        True,
    )
    assert notice_silence(track, at(13), SETTINGS)[1] is None
    assert story(play({14: 24}, track)[1]) == [(14, "updated", "yellow", "data_resumed")]


def test_a_late_record_still_warns_but_cannot_reopen_what_has_ended():
    assert story(play({0: 10, 2: 10, 1: 25})[1]) == [(1, "issued", "yellow", "exceeded")]
    assert len(play({0: 25, 2: 10, 3: 10, 4: 10, 1: 26})[1]) == 2


def test_repeating_a_calm_record_does_not_count_as_time_passing():
    track, _ = play([25, 10])
    for _ in range(5):
        track, messages = play({1: 10}, track)
        assert not messages


def test_a_doubted_record_raises_yellow_at_most_and_lowers_nothing():
    track, messages = play([45, 1, 1, 1, 1], valid=False)
    assert {message.level for _, message in messages} == {track.warning.level} == {"yellow"}


@given(st.lists(st.floats(0, 45) | st.just(math.nan), max_size=60))
def test_the_standing_level_is_never_below_the_newest_gust_and_messages_are_well_formed(gusts):
    track, standing = Track(), None
    for index, gust in enumerate(gusts):
        track, messages = play({index: gust}, track)
        for _, message in messages:
            assert (message.status == "issued") == (standing is None)
            assert message.revision == (standing.revision + 1 if standing else 1)
            standing = None if message.status == "ended" else message
        assert (rank(standing.level) if standing else 0) >= (gust >= 20) + (gust >= 30)


def test_a_warning_says_that_its_record_is_doubted_until_a_trusted_one_confirms_it():
    track, [(_, issued)] = play([48], valid=False)
    _, [(_, confirmed)] = play({1: 22}, track)
    assert (issued.method, issued.peak) == ("doubted", 48)
    assert (confirmed.method, confirmed.peak, confirmed.level) == ("measured", 22, "yellow")


def test_a_sensor_that_stays_doubted_is_said_once_and_its_warning_stands():
    for stuck_at in (3, 31):
        track, _ = play([31])
        track, messages = play(dict.fromkeys(range(1, 30), stuck_at), track, valid=False)
        assert story(messages) == [(2, "updated", "orange", "no_data")]
        assert track.warning.stale
        assert story(play({30: 31}, track)[1]) == [(30, "updated", "orange", "data_resumed")]


def test_wind_that_lingers_just_below_the_release_is_held_twice_as_long():
    assert story(play([21] + [16] * 8)[1])[1:] == [(6, "ended", "yellow", "subsided")]


def test_a_warning_ends_when_its_rule_no_longer_holds_at_the_station():
    track, _ = play([31])
    track, message = under_thresholds(track, (math.inf,) * 3, at(1))
    assert (message.status, message.reason, track.warning) == ("ended", "rule_removed", None)
