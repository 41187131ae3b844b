"""Random runs and records through the real jobs, with time passing, against a plain oracle.

Each sequence follows from its seed. `make sequences` plays 10,000.
"""

import math
import os
import random
from collections import Counter
from copy import deepcopy

import pytest

from tests.properties.outlook.oracle import BREEZY, CALM, FLAWS, STORMS, Oracle, Run, Step
from tests.properties.outlook.world import LEAD_HOURS, RANKS, SITES, World, hours
from tests.support import cap

LAST_STEP = 4
SOURCES = ["hourly", "instant"]
PLACES = [
    *(("site", id, variable) for id, variable in SITES.items()),
    ("region", "port", "gust"),
    ("area", None, "gust"),
]
WEATHER = [CALM, CALM, CALM, BREEZY, *STORMS]
NEXT_YEAR = -9000
"""As an age in hours."""


def random_steps(dice, start):
    def for_each_step(values, share_alike):
        alike = dice.random() < share_alike and [dice.choice(values)]
        return [dice.choice(alike or values) for _ in range(LAST_STEP + 1)]

    some = for_each_step([None] * 8 + FLAWS, 0)
    gappy = [None, "absent", None, "absent", None]
    flaws = dice.choice([some, some, some, for_each_step(FLAWS, 1), gappy, *[[None] * 5] * 3])
    steps = enumerate(zip(for_each_step(WEATHER, 0.5), flaws, strict=True), start)
    return {time: Step(weather, flaw) for time, (weather, flaw) in steps if flaw != "absent"}


def warned_rank(warnings, kind, subject, source, time):
    """`source` may be None for any."""
    return max(
        (
            RANKS[period["level"]]
            for own in warnings.values()
            if own["kind"] == kind and subject in (None, own["subject"])
            if source in (None, own["source"])
            for period in own["periods"]
            if hours(period["onset"]) <= time < hours(period["end"])
        ),
        default=0,
    )


def highest(warnings, **wanted):
    found = (own for own in warnings.values() if wanted.items() <= own.items())
    return max((RANKS[own["level"]] for own in found), default=0)


class Sequence:
    def __init__(self, world, seen):
        world.start_afresh()
        self.world, self.seen, self.oracle, self.oracle_before = world, seen, Oracle(), Oracle()
        self.now, self.warnings, self.records, self.story = 0.5, {}, {}, []

    def play(self, dice):
        usual = dice.choice(SOURCES)
        self.a_run_comes(dice, usual)
        for _ in range(dice.randint(1, 4)):
            if dice.random() < 0.55:
                self.now += dice.choice([1, 1, 1, 0])
                self.a_run_comes(dice, dice.choice([usual, usual, *SOURCES]))
            else:
                self.now = round((self.now + dice.choice([1 / 6, 0.5, 1, 1, 2, 2, 30])) * 6) / 6
                if dice.random() < 0.5:
                    self.a_record_comes(dice)
                self.check()

    def a_run_comes(self, dice, source):
        age = dice.choice([0] * 12 + [1, 1, 2, NEXT_YEAR])
        start = math.floor(self.now) - age
        # A second file of a run brings the rest of it.
        same = [own for own in self.oracle.runs if (own.source, own.start) == (source, start)]
        sent = {time for own in same for time in own.steps}
        steps = {time: own for time, own in random_steps(dice, start).items() if time not in sent}
        if steps:
            self.world.send_run(run := Run(source, start, steps))
            if age != NEXT_YEAR:
                self.oracle.receive(run)
            self.story.append(run)
            self.seen["runs"] += 1
        self.check()

    def a_record_comes(self, dice):
        time, weather = self.now - dice.choice([0] * 5 + [0.5, 3, NEXT_YEAR]), dice.choice(WEATHER)
        if time not in self.records:
            self.world.send_record(time, weather.gust)
            self.records[time] = weather
            self.story.append((time, weather))
            self.seen["records"] += 1

    def check(self):
        world, before = self.world, self.warnings
        self.story.append(f"checked at {self.now:.2f}")
        world.work(self.now)
        self.warnings = {own["id"]: own for own in world.get("/api/v1/warnings")}
        self.metrics = world.levels_in_metrics()
        self.places = {
            (kind, own["id"]): own
            for kind in ("site", "region")
            for own in world.get(f"/api/v1/{kind}s")
        }
        self.ahead = range(math.floor(self.now), math.floor(self.now) + LAST_STEP + 1)
        self.calm_is_shown_only_on_valid_data()
        self.nothing_is_lowered_on_weaker_evidence(before)
        self.every_change_for_the_worse_is_sent(stream := world.folded_stream())
        self.all_answers_agree(stream)
        self.oracle_before = deepcopy(self.oracle)

    def calm_is_shown_only_on_valid_data(self):
        oracle, hour = self.oracle, self.ahead[0]
        for (kind, id), place in self.places.items():
            variable = SITES.get(id, "gust")
            if place["level_now"] == "none":
                assert oracle.may_be_calm(variable, hour), f"{id} is calm now"
                self.seen["calm"] += 1
            if oracle.must_be_calm(hour):
                assert place["level_now"] == "none", f"{id} is not calm now"
            for own in (place, *place["forecasts"]):
                sources = [own["source"]] if "source" in own else None
                if own["level"] == "none" and id != "soon" and sources:
                    last = max(oracle.newest[own["source"]].steps)
                    ranks = {oracle.known_rank(*sources, variable, h) for h in range(hour, last)}
                    assert ranks == {0}, f"{id} has no level in {sources}"
                if window := own.get("window"):
                    start, end = hours(window["start"]), hours(window["end"])
                    assert self.now - 1e-6 <= start <= end - 1 + 1e-6
                    for h in range(math.floor(start), math.ceil(end)):
                        assert oracle.may_be_calm(variable, h, sources), f"{id}'s window has {h}"
                        assert not warned_rank(self.warnings, kind, id, None, max(h, self.now))
                    self.seen["windows"] += 1
        for source, run in oracle.newest.items():
            if self.metrics.get(("forecast_warning_level", source)) == 0:
                ranks = {oracle.known_rank(source, "gust", h) for h in range(hour, max(run.steps))}
                # A source's grid is what its runs fill, so it may lack the west for good.
                assert ranks == {0} or oracle.never_had_the_west[source], f"{source} is calm"
        if self.metrics.get(("station_warning_level", "pier")) == 0:
            newest = max(time for time in self.records if time <= self.now)
            assert self.now - newest <= 1 + 1e-6 and not self.records[newest].rank

    def nothing_is_lowered_on_weaker_evidence(self, before):
        for kind, id, variable in PLACES:
            for source, hour in ((source, hour) for source in SOURCES for hour in self.ahead):
                where = kind, id, source, max(hour, self.now)
                if (old := warned_rank(before, *where)) > warned_rank(self.warnings, *where):
                    # Time passes before a run comes, so the run before it may have done this.
                    oracles = self.oracle, self.oracle_before
                    known = {own.known_rank(source, variable, hour) for own in oracles} - {None}
                    excused = kind == "area" and self.oracle.never_had_the_west[source]
                    assert excused or min(known, default=old) < old, f"{where} is lowered"
                    self.seen["lowered"] += 1
        # No sequence has two hours of calm records, so only a day's silence ends this one.
        if highest(self.warnings, kind="station") < highest(before, kind="station"):
            last = self.world.warnings(kind="station", status="ended")[-1]
            assert last["reason"] == "no_data"
            assert hours(last["end"]) - hours(last["peak_time"]) >= 24

    def every_change_for_the_worse_is_sent(self, stream):
        for kind, id, variable in PLACES:
            for source, hour in ((source, hour) for source in SOURCES for hour in self.ahead):
                if id == "soon" and hour - self.now > LEAD_HOURS:
                    continue
                least = self.oracle.least_rank(source, variable, hour)
                where = kind, id, source, max(hour, self.now)
                assert warned_rank(stream, *where) >= least, f"{where} is not warned of"
                self.seen["warned"] += bool(least)
        # Quality control may doubt a jump, and then raises only the lowest level.
        if self.now in self.records and self.records[self.now].rank:
            assert highest(stream, kind="station") >= 1

    def all_answers_agree(self, stream):
        warnings, metrics = self.warnings, self.metrics
        assert stream.keys() == warnings.keys()
        assert all(warnings[id].items() <= stream[id].items() for id in stream)
        counts = Counter(("warnings_active", own["kind"], own["level"]) for own in stream.values())
        assert counts == {k: n for k, n in metrics.items() if k[0] == "warnings_active" and n}
        for (kind, id), place in self.places.items():
            now = RANKS[place["level_now"]]
            assert metrics.get((f"{kind}_level_now", id)) == now
            assert (now or 0) == warned_rank(stream, kind, id, None, self.now)
            assert (RANKS[place["level"]] or 0) == highest(stream, kind=kind, subject=id)
            for own in place["forecasts"]:
                source, level = own["source"], RANKS[own["level"]]
                assert metrics.get((f"{kind}_warning_level", id, source)) == level
                assert (level or 0) == highest(stream, kind=kind, subject=id, source=source)
        for source in SOURCES:
            level = metrics.get(("forecast_warning_level", source), 0)
            assert level == highest(stream, kind="area", source=source)
        assert metrics.get(("station_warning_level", "pier"), 0) == highest(stream, kind="station")
        self.cap_agrees(self.world.newest_cap())

    def cap_agrees(self, alerts):
        assert self.warnings.keys() <= alerts.keys()
        for id, alert in alerts.items():
            own = self.warnings.get(id)
            blocks = [
                (int(cap.parameters(info)["awareness_level"][0]) - 1, info)
                for info in alert.iter("info")
                if info.findtext("urgency") != "Past"
            ]
            if own and own["kind"] == "station":
                assert {rank for rank, _ in blocks} == {RANKS[own["level"]]}
                continue
            for time in (max(hour, self.now) for hour in self.ahead):
                ranks = [
                    rank
                    for rank, info in blocks
                    if hours(info.findtext("onset")) <= time < hours(info.findtext("expires"))
                ]
                expected = warned_rank({id: own}, own["kind"], None, None, time) if own else 0
                assert max(ranks, default=0) == expected, f"CAP differs at {time}"


@pytest.mark.slow
def test_no_sequence_of_inputs_gives_a_false_all_clear(tmp_path):
    first, seen = int(os.environ.get("FIRST_SEED", 0)), Counter()
    with World(tmp_path) as world:
        for seed in range(first, first + int(os.environ.get("SEQUENCES", 40))):
            sequence = Sequence(world, seen)
            try:
                sequence.play(random.Random(seed))
            except AssertionError as error:
                error.add_note("\n".join(map(str, [f"seed {seed}", *sequence.story])))
                raise
    print(dict(seen))
    assert all(seen[what] for what in ("calm", "windows", "lowered", "warned", "records"))
