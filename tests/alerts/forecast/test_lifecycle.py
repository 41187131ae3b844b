"""Successive runs, written as the peak gust of each hour, and the messages that they must give."""

from datetime import UTC, datetime, timedelta

from hypothesis import given
from hypothesis import strategies as st

from opswind.alerts.forecast.lifecycle import Interval, raise_early, reconcile
from opswind.alerts.thresholds import LEVELS, rank
from opswind.alerts.warning import WindWarning

START = datetime(2024, 2, 22, tzinfo=UTC)


def at(hour):
    return START + timedelta(hours=hour)


def interval(hour, peak, method="model"):
    if peak is None:
        return Interval(at(hour - 1), at(hour))
    firm, held = (peak >= 20) + (peak >= 30), (peak >= 17) + (peak >= 25.5)
    return Interval(at(hour - 1), at(hour), firm, held, peak, method, valid=True)


def draft(episode):
    worst = max(episode, key=lambda step: step.peak)
    return WindWarning(
        kind="area",
        basis="forecast",
        subject="s",
        name="s",
        rule="gust",
        variable="gust",
        height=10,
        level=LEVELS[worst.rank],
        threshold=20,
        onset=episode[0].start,
        end=episode[-1].end,
        peak=worst.peak,
        peak_time=worst.end,
        method=worst.method,
    )


class Desk:
    def __init__(self, *first_run):
        self.active = {}
        self.run(*first_run)

    def run(self, *peaks, start=0, method="model"):
        intervals = [interval(hour, peak, method) for hour, peak in enumerate(peaks, start + 1)]
        return self.apply(reconcile(list(self.active.values()), intervals, draft, at(start)))

    def early(self, hour, peak):
        return self.apply(
            raise_early(list(self.active.values()), interval(hour, peak), draft, START)
        )

    def apply(self, messages):
        for message in messages:
            assert (message.status == "issued") == (message.id not in self.active)
            self.active[message.id] = message
            if message.status == "ended":
                del self.active[message.id]
        return [(m.status, m.level, m.reason) for m in messages]

    def periods(self):
        hour = timedelta(hours=1)
        return sorted(
            ((w.onset - START) / hour, (w.end - START) / hour) for w in self.active.values()
        )


def test_a_short_lull_is_one_episode_and_a_long_one_two():
    assert Desk(5, 22, 5, 5, 22, 5, 5, 5, 22).periods() == [(1, 5), (8, 9)]


def test_a_run_that_says_much_the_same_gives_no_message():
    assert Desk(5, 22, 23, 22, 5).run(5, 19, 24, 21, 5) == []


def test_an_earlier_onset_is_passed_on_at_once():
    desk = Desk(5, 5, 22, 22)
    assert desk.run(5, 22, 22, 22) == [("updated", "yellow", "timing")]
    assert desk.periods() == [(1, 4)]


def test_a_level_holds_until_the_forecast_is_well_below_it():
    desk = Desk(5, 31, 5)
    assert desk.run(5, 28, 5) == []
    assert desk.run(5, 22, 5) == [("updated", "yellow", "level")]
    assert desk.run(5, 18, 5) == []
    assert desk.run(5, 12, 5) == [("ended", "yellow", "withdrawn")]


def test_missing_steps_a_short_run_or_a_fallback_gust_are_no_all_clear():
    desk = Desk(5, 31, 31, 5)
    assert desk.run(5, 5, None, 5) == []
    assert desk.run(5, 5) == []
    assert desk.run(5, 5, 5, 5, method="roughness") == []
    assert desk.run(5, 22, None, 5) == []
    assert desk.run(5, 5, 5, 5) == [("ended", "orange", "withdrawn")]


def test_an_incomplete_run_can_still_raise():
    assert Desk(5, 22, 22).run(5, 31, None) == [("updated", "orange", "level")]


def test_a_storm_under_way_keeps_its_onset_and_then_expires():
    desk = Desk(22, 22, 22, 22, 22, 22, 5)
    assert desk.run(22, 22, 5, start=4) == []
    assert desk.periods() == [(0, 6)]
    assert desk.run(5, start=6) == [("ended", "yellow", "expired")]


def test_two_warnings_that_grow_together_become_the_earlier_one():
    desk = Desk(5, 22, 5, 5, 5, 22)
    first = min(desk.active.values(), key=lambda warning: warning.onset)
    assert desk.run(5, 22, 22, 22, 22, 22) == [
        ("updated", "yellow", "timing"),
        ("ended", "yellow", "merged"),
    ]
    assert list(desk.active) == [first.id]


def test_an_early_look_speaks_only_of_something_worse():
    desk = Desk()
    assert desk.early(3, 22) == [("issued", "yellow", "exceeded")]
    assert desk.early(9, 24) == []
    assert desk.early(4, 31) == [("updated", "orange", "level")]


RUN = st.lists(st.sampled_from([5, 5, 5, 18, 22, 27, 33, None]), min_size=1, max_size=24)


@given(st.lists(RUN, min_size=1, max_size=6))
def test_every_exceeding_hour_of_the_newest_run_is_warned_for_and_a_repeat_adds_nothing(runs):
    desk = Desk()
    for start, peaks in enumerate(runs):
        desk.run(*peaks, start=start)
        for hour, peak in enumerate(peaks, start + 1):
            step = interval(hour, peak)
            covering = [
                w for w in desk.active.values() if w.onset <= step.start and step.end <= w.end
            ]
            assert max((rank(w.level) for w in covering), default=0) >= step.rank
        assert desk.run(*peaks, start=start) == []
