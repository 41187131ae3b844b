"""Samples become the archive's records, once each."""

import random
import statistics

import pandas as pd
import pytest

from opswind.store.archive import Archive
from tests.support.forecasts import at
from tests.support.sensors import measured_warnings, post, samples, send, terminal

DICE = random.Random(1)
SPEEDS = [round(DICE.gauss(14, 3), 2) for _ in range(1201)]


def records(service):
    service.wait_until_idle()
    return Archive(service.store.folders.archive).records("boom")


def test_ten_minutes_give_the_mean_the_deviation_and_the_gust(start_pipeline):
    service = start_pipeline(terminal())
    turning = ({"wind_from_direction": (350, 20)[n % 2]} for n in range(1201))
    post(service, [a | b for a, b in zip(samples(1, SPEEDS), turning, strict=True)])
    found, gusts = records(service), pd.Series(SPEEDS).rolling(3).mean()
    assert found["time"].tolist() == [at(1 / 6), at(2 / 6)]
    for record, own in zip(found.itertuples(), (slice(0, 600), slice(600, 1200)), strict=True):
        assert record.wind_speed == pytest.approx(statistics.mean(SPEEDS[own]), abs=0.005)
        assert record.wind_speed_std == pytest.approx(statistics.pstdev(SPEEDS[own]), abs=0.005)
        assert record.gust == pytest.approx(gusts[own].max(), abs=0.006)
        assert (record.wind_from_direction, record.sensor_height, record.quality) == (5, 65, "ok")
    assert [own["subject"] for own in service.events("observations")] == ["boom"] * 2
    observed = service.get("/api/v1/sites/crane")["observed"]
    assert [own["value"] for own in observed] == pytest.approx(found["gust"].tolist(), abs=0.005)


def test_what_is_sent_again_counts_once(start_pipeline, tmp_path):
    once, twice = (start_pipeline(terminal(), folder=tmp_path / name) for name in "ab")
    send(once, 1, SPEEDS)
    for first in range(0, 1201, 50):
        send(twice, max(first - 120, 0) + 1, SPEEDS[max(first - 120, 0) : first + 50])
        if first % 300 == 0:
            twice.wait_until_idle()
    send(twice, 1, SPEEDS)
    pd.testing.assert_frame_equal(records(once), records(twice))
    assert measured_warnings(once) == measured_warnings(twice) != []
    assert len(twice.events("observations")) == 2


def test_a_period_with_a_gap_is_flagged_until_the_gap_is_filled(start_pipeline):
    service = start_pipeline(terminal())
    send(service, 1, SPEEDS[:100])
    send(service, 501, SPEEDS[500:601])
    assert records(service)["quality"].tolist() == ["incomplete"]
    send(service, 101, SPEEDS[100:500])
    (record,) = records(service).itertuples()
    assert record.quality == "ok"
    assert record.wind_speed == pytest.approx(statistics.mean(SPEEDS[:600]), abs=0.005)


def test_a_damaged_archive_holds_up_no_warning_and_loses_no_sample(start_pipeline):
    service = start_pipeline(terminal())
    (archive := service.store.folders.archive).write_bytes(b"no database" * 1000)
    send(service, 1, SPEEDS[:601])
    service.run("tick")
    send(service, 602, [30] * 3)
    assert service.get("/api/v1/sites/crane")["level_now"] == "red"
    archive.unlink()
    assert records(service)["quality"].tolist() == ["ok"]
    assert service.events(type="job.failed") == []
