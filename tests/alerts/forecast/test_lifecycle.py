"""Successive runs, written as the peak gust of each hour, and the messages that they must give."""

from datetime import UTC, datetime, timedelta

from hypothesis import given
from hypothesis import strategies as st

from opswind.alerts.forecast.lifecycle import described, raise_early, reconcile
from opswind.alerts.outlook import Interval, Outlook
from opswind.alerts.thresholds import rank
from opswind.alerts.warning import WindWarning
from opswind.products.gusts.evidence import Grade

START = datetime(2024, 2, 22, tzinfo=UTC)


def at(hour):
    return START + timedelta(hours=hour)


def interval(hour, peak, grade=Grade.model):
    if peak is None:
        return Interval(at(hour - 1), at(hour))
    reached, kept = (peak >= 20) + (peak >= 30), (peak >= 17) + (peak >= 25.5)
    return Interval(at(hour - 1), at(hour), reached, True, reached > 0, kept, grade, peak)


def draft(episode):
    about = {"subject": "s", "name": "s", "rule": "gust", "variable": "gust", "height": 10}
    return WindWarning(**described(episode, [1, 2]), **about, kind="area", threshold=20)


class Desk:
    def __init__(self, *first_run):
        self.active = {}
        self.run(*first_run)

    def run(self, *peaks, start=0, grade=Grade.model):
        intervals = [interval(hour, peak, grade) for hour, peak in enumerate(peaks, start + 1)]
        return self.apply(
            reconcile(list(self.active.values()), Outlook.of(at(start), intervals), draft)
        )

    def early(self, hour, peak):
        return self.apply(
            raise_early(
                list(self.active.values()), Outlook.of(START, [interval(hour, peak)]), draft
            )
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
    assert desk.run(5, 5, 5, 5, grade=Grade.fallback) == []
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


def test_an_early_step_warns_only_of_something_worse():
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


def test_a_fallback_with_a_higher_peak_does_not_make_the_warning_easier_to_lower():
    desk = Desk(5, 22, 5)
    assert desk.run(5, 29, 5, grade=Grade.fallback) == [("updated", "yellow", "peak")]
    assert desk.run(5, 5, 5, grade=Grade.fallback) == []


def test_a_warning_that_the_models_gust_confirms_says_so_and_is_then_as_hard_to_lower():
    desk = Desk()
    desk.run(5, 22, 5, grade=Grade.fallback)
    assert desk.run(5, 22, 5) == [("updated", "yellow", "evidence")]
    assert desk.run(5, 5, 5, grade=Grade.fallback) == []


def test_a_higher_level_that_comes_twice_has_two_periods():
    [warning] = Desk(22, 31, 22, 22, 22, 31).active.values()
    found = [(own.level, own.onset, own.end) for own in warning.periods]
    assert found == [("yellow", at(0), at(6)), ("orange", at(1), at(2)), ("orange", at(5), at(6))]


def test_time_of_which_nothing_is_known_does_not_split_a_storm():
    assert Desk(22, None, None, None, None, None, 22).periods() == [(0, 7)]
