"""The warning state machines under late, doubled, doubted and missing input."""

import math
from itertools import pairwise

from hypothesis import given
from hypothesis import strategies as st

from opswind.alerts.forecast.lifecycle import expire
from opswind.alerts.stations.lifecycle import Reading, Track, notice_silence, observe
from opswind.alerts.thresholds import rank
from tests.alerts.forecast import test_lifecycle as forecasts
from tests.alerts.stations.test_lifecycle import LIMITS, SETTINGS, at, draft

GUSTS = st.sampled_from([3, 16, 18, 21, 26, 31, 45, math.nan])
# The step in time, which may go back; the gust; and whether it is trusted.
RECORDS = st.lists(st.tuples(st.integers(-3, 9), GUSTS, st.booleans()), max_size=30)
RUNS = st.lists(st.lists(st.sampled_from([5, 18, 21, 27, 35, None]), max_size=12), max_size=5)


def history(records):
    """Each reading, with the track before and after it, and the messages meanwhile."""
    track, index = Track(), 0
    for step, gust, valid in records:
        index += step
        before, reading = track, Reading(at(index), 600, gust, LIMITS, valid)
        track, silence = notice_silence(track, at(index), SETTINGS)
        track, message = observe(track, reading, draft, SETTINGS)
        yield reading, before, track, [each for each in (silence, message) if each]


def level(track):
    return rank(track.warning.level) if track.warning else 0


@given(RECORDS)
def test_each_id_is_issued_once_revised_without_gaps_and_silent_after_its_end(records):
    lives = {}
    for *_, messages in history(records):
        for message in messages:
            lives.setdefault(message.id, []).append(message)
    for life in lives.values():
        assert [message.revision for message in life] == list(range(1, len(life) + 1))
        assert life[0].status == "issued"
        assert {message.status for message in life[1:-1]} <= {"updated"}
    assert sum(life[-1].status != "ended" for life in lives.values()) <= 1


@given(RECORDS)
def test_only_a_new_trusted_measurement_lowers_a_level(records):
    for reading, before, after, _ in history(records):
        if level(after) < level(before):
            assert reading.valid
            assert reading.time > before.latest
            assert reading.speed < LIMITS[level(before) - 1]
        if not reading.valid:
            assert level(after) <= max(level(before), 1)


@given(RECORDS)
def test_a_record_that_comes_twice_says_nothing_new(records):
    for reading, _, track, _ in history(records):
        assert observe(track, reading, draft, SETTINGS) == (track, None)


def desk_after(runs):
    desk = forecasts.Desk()
    for start, peaks in enumerate(runs):
        desk.run(*peaks, start=start)
    return desk


@given(RUNS, st.integers(0, 12))
def test_a_run_without_data_is_no_all_clear(runs, steps):
    desk = desk_after(runs)
    ahead = {id: w for id, w in desk.active.items() if w.end > forecasts.at(len(runs))}
    desk.run(*[None] * steps, start=len(runs))
    assert desk.active == ahead


@given(RUNS)
def test_forecast_warnings_never_overlap_and_all_end_in_time(runs):
    desk = desk_after(runs)
    periods = desk.periods()
    assert all(one[1] <= other[0] for one, other in pairwise(periods))
    desk.apply(expire(list(desk.active.values()), forecasts.at(24)))
    assert not desk.active
