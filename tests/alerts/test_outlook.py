"""Outlooks are written as a letter an hour: calm `-`, above `!`, unknown `?`."""

import pytest

from opswind.alerts.forecast.states import decode
from opswind.alerts.outlook import Outlook
from opswind.alerts.periods import Spell, warned_outlook
from tests.support.products import at

NOW = at(0.5)


def outlook(states):
    hours = [at(hour) for hour in range(len(states) + 1)]
    return decode(states, hours[:-1], hours[1:], NOW)


def window(of, hours=1):
    found = of.window(hours)
    return found and (found.start, found.end, found.open_ended)


@pytest.mark.parametrize(
    ("states", "hours", "expected"),
    [
        ("--!!---", 1, (0.5, 2, False)),
        ("--!!---", 2, (4, 7, True)),
        ("!-?--!-", 2, (3, 5, False)),
        ("!-?-!!!", 1, (1, 2, True)),
        ("-!!????", 1, None),
    ],
)
def test_the_next_window_is_long_enough_and_never_spans_the_unknown(states, hours, expected):
    expected = expected and (at(expected[0]), at(expected[1]), expected[2])
    assert window(outlook(states), hours) == expected


def test_a_lull_within_a_warning_is_no_window():
    whole = Outlook.of_any(NOW, [outlook("!!-!-"), warned_outlook(NOW, [Spell(at(0), at(4), 1)])])
    assert (window(whole), whole.rank_now) == ((at(4), at(5), True), 1)


def test_one_source_that_knows_is_enough_but_every_rule_must_know():
    both = [outlook("?--?"), outlook("-?")]
    assert window(Outlook.of_any(NOW, both)) == (NOW, at(3), True)
    assert (Outlook.of_any(NOW, both).rank_now, Outlook.of_all(NOW, both).rank_now) == (0, None)


def test_nothing_is_no_calm():
    for empty in (outlook(""), Outlook.of_any(NOW, []), Outlook.of_all(NOW, [])):
        assert (empty.rank, empty.rank_now, empty.window(0)) == (None, None, None)
