import json

from opswind.publish.sinks.retry import retry_pause
from opswind.store.sinks import Entry, Subscription, dead_letters, enrol, outcome_counts
from opswind.store.store import Store
from tests.support.announcing import announce, expected, observed

STREAM = "opswind:events:warnings"
ONE = {"one": {"warnings"}}


def drain(store, sink="one"):
    subscription, ids = Subscription(store, sink, "warnings"), []
    while subscription.oldest_waiting():
        for entry in subscription.unsettled(wait_seconds=0):
            ids.append(json.loads(entry.event)["id"])
            subscription.settle(entry, "delivered")
    return ids


def test_a_first_start_misses_nothing_and_a_later_sink_gets_only_what_stands(store):
    first, second = observed("a"), observed("b")
    ids = announce(
        store, first, second, expected(), first.ended("subsided"), second.updated("peak")
    )
    enrol(store, ONE)
    enrol(store, ONE | {"two": {"warnings"}})
    ids += announce(store, observed("c"))
    assert drain(store) == ids
    assert drain(store, "two") == [ids[2], ids[4], ids[5]]
    assert outcome_counts(store, "two")["lost"] == 0


def test_the_first_sink_of_an_old_service_gets_no_history_and_lags_until_it_runs(store):
    store.redis.xadd(STREAM, {"event": "{}"}, id="1000-0")
    assert Subscription(store, "one", "warnings").lag() > 1e9
    enrol(store, ONE)
    assert Subscription(store, "one", "warnings").lag() == 0


def test_a_removed_sink_leaves_nothing_and_other_groups_are_left_alone(store):
    enrol(store, ONE)
    store.redis.xgroup_create(STREAM, "a-user")
    Subscription(store, "one", "warnings").settle(Entry("1-0", "{}"), "dead", "why")
    enrol(store, {})
    assert [group["name"] for group in store.redis.xinfo_groups(STREAM)] == ["a-user"]
    assert store.redis.keys("*one*") == []


def test_events_trimmed_before_their_turn_are_counted_exactly(store):
    retention = store.settings.retention.model_copy(update={"stream_length": 5})
    short = Store(store.settings.model_copy(update={"retention": retention}))
    enrol(short, ONE)
    announce(short, observed("a"), observed("b"))
    assert len(Subscription(short, "one", "warnings").unsettled(wait_seconds=0)) == 2
    ids = announce(short, *(observed(str(i)) for i in range(20)))
    assert drain(short) == ids[-5:]
    assert outcome_counts(short, "one") == {"delivered": 5, "retried": 0, "dead": 0, "lost": 17}


def test_the_dead_letter_list_keeps_the_newest(store):
    for number in range(205):
        Subscription(store, "one", "warnings").settle(Entry("1-0", "no JSON"), "dead", str(number))
    assert [int(letter.reason) for letter in dead_letters(store, "one")] == [*range(204, 4, -1)]


def test_pauses_grow_to_half_a_minute_and_heed_the_receiver_within_reason():
    assert retry_pause(1) < retry_pause(2) < retry_pause(5) < 20 < retry_pause(100_000) <= 30
    assert (retry_pause(1, 120), retry_pause(1, 1e9)) == (120, 300)
