from random import Random

import pytest

from tests.chaos.havoc import KILLS, plan_kills
from tests.chaos.outcome import assert_same
from tests.chaos.replay import disturbed, undisturbed
from tests.chaos.storm import write_storm

pytestmark = pytest.mark.slow


@pytest.mark.timeout(600)
def test_a_storm_under_kills_duplicates_and_a_stalled_sink_equals_an_undisturbed_one(tmp_path):
    random, files = Random(1), write_storm(tmp_path / "files", hours=4)
    expected = undisturbed(tmp_path / "undisturbed", files)
    found, blows, _ = disturbed(tmp_path / "disturbed", files, plan_kills(random, 12), random)

    assert_same(found, expected)
    assert {fault for blow in blows for fault in blow.faults} == set(KILLS)
    assert any(blow.tasks for blow in blows)
    assert {event["data"]["kind"] for event in found["warnings"]} == {"area", "site"}
    assert found["station warnings"] and len(found["forecasts"]) == 6
    assert found["quarantine"] == ["broken.tar", "reason.json"]
