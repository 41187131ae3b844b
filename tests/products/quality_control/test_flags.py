"""Made-up sensors beside sound ones, around De Bilt."""

from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from opswind.pipeline.stations import quality_control
from opswind.pipeline.stations.quality_control import archive_with_flags
from opswind.products.quality_control.flags import with_quality
from opswind.products.stations.metadata import load_stations
from opswind.readers.stations.records import combine, make_records
from opswind.store.archive import Archive

STATIONS = load_stations({})
HERE, AROUND = "06260", ("06240", "06269", "06348", "06356")
START = pd.Timestamp("2024-07-01", tz="UTC")


def series(speed, gust=None, station=HERE, interval=600, first=0, **values):
    speed = np.asarray(speed, float)
    time = START + pd.to_timedelta(interval * (first + np.arange(len(speed))), "s")
    gust = 1.5 * speed if gust is None else gust
    place = {"station": station, "time": time, "interval": interval, "sensor_height": 10}
    return make_records(**place, wind_speed=speed, gust=gust, **values).assign(quality="ok")


def breeze(speed, count):
    return speed + 0.07 * (np.arange(count) % 5)


def around(speed, count):
    return [series(breeze(speed, count), station=name) for name in AROUND]


def quality(*tables):
    checked = with_quality(combine(list(tables)), STATIONS)
    assert len(checked) == sum(map(len, tables))
    return checked["quality"][checked["station"] == HERE].tolist()


@pytest.mark.parametrize(
    ("speed", "gust", "more", "expected"),
    [
        (-1, 5, {}, "speed_range"),
        (10, 99.9, {}, "gust_range"),
        (999, 999, {}, "speed_range+gust_range"),
        (10, 15, {"wind_from_direction": 400}, "direction_range"),
        (10, 15, {"wind_speed_std": -1}, "sigma_range"),
        (10, 9, {}, "gust_below_mean"),
        (10, 10, {}, "ok"),
        (10, np.nan, {}, "ok"),
        (8, 35, {}, "spike"),
        (8, 29, {"wind_speed_std": 1.5}, "spike"),
        (8, 35, {"wind_speed_std": 6}, "ok"),
        (35, 52, {}, "ok"),
        (9, 35, {"interval": 3600}, "ok"),
        (8, 12, {"interval": 86400, "wind_speed_max": 14}, "gust_below_mean"),
        (10, 42, {"interval": 86400, "wind_speed_max": 24}, "ok"),
    ],
)
def test_a_record_by_itself(speed, gust, more, expected):
    assert quality(series([speed], [gust], **more)) == [expected]


def test_a_spike_that_a_neighbour_saw_too_is_a_squall():
    assert quality(series([8], [35]), series([15], [28], "06348")) == ["ok"]
    assert quality(series([8], [35]), series([15], [999], "06348")) == ["spike"]
    assert quality(series([8], [35]), series([15], [28], "06280")) == ["spike"]  # 150 km away.


def test_a_leap_of_the_mean_is_a_spike():
    assert quality(series([5, 40, 5])) == ["ok", "spike", "ok"]


def test_a_squall_at_one_station_passes_but_a_lasting_storm_there_does_not():
    assert set(quality(series([4, 21, 23, 17, 5]), *around(4, 5))) == {"ok"}
    assert quality(series(breeze(21, 7)), *around(4, 7)) == ["ok"] * 5 + ["neighbours"] * 2
    assert set(quality(series(breeze(21, 7)), *around(14, 7))) == {"ok"}


def test_still_air_amid_a_gale_is_doubted_if_enough_neighbours_say_so():
    assert quality(series([0.4]), *around(15, 1)) == ["neighbours"]
    assert quality(series([0.4]), *around(15, 1)[:2]) == ["ok"]


@pytest.mark.parametrize(
    ("speed", "gust", "interval", "passed"),
    [
        (7.31, 9.87, 600, 5),
        (breeze(7, 80), 9.87, 600, 17),
        (7, 10, 600, 35),
        (0, 0, 600, 35),
        (7, 10, 3600, 23),
        (7, 10, 86400, 5),
    ],
)
def test_how_soon_repeats_are_doubted_depends_on_how_finely_they_are_written(
    speed, gust, interval, passed
):
    flags = quality(series(np.broadcast_to(speed, 80), np.full(80, gust), interval=interval))
    assert flags == ["ok"] * passed + ["stuck"] * (80 - passed)


def test_a_fall_from_a_gale_to_nothing_is_a_dead_sensor():
    assert quality(series([15, 0, 0, 14])) == ["ok", "stuck", "stuck", "ok"]


def test_hourly_and_ten_minute_records_of_one_station_are_judged_apart():
    hourly = series([7, 8], interval=3600)
    assert quality(series([7.31] * 7), hourly).count("stuck") == 2


def add(folder, *tables):
    archive, now = Archive(folder / "archive"), datetime.now(UTC)
    return archive_with_flags(archive, combine(list(tables)), STATIONS, now)


def stored(folder, column):
    return Archive(folder / "archive").records(HERE)[column].tolist()


@settings(max_examples=5, deadline=None)
@given(st.randoms())
def test_the_archive_has_the_same_flags_in_whatever_order_records_come(tmp_path_factory, random):
    speed = [9.1] * 7 + [0, 0, 8, 8.2, 0.3]
    gust = [14.2] * 7 + [0, 0, 35, 36, 0.6]
    seen = series([12] * 4, [15, 30, 16, 17], "06348", first=8)
    others = [series([12.2], station=name, first=11) for name in AROUND[:2]]
    whole = combine([series(speed, gust), seen, *others])
    folder, rows = tmp_path_factory.mktemp("order"), list(range(len(whole)))
    random.shuffle(rows)
    for row in rows:
        add(folder, whole.iloc[[row]])
    assert stored(folder, "quality") == [*["ok"] * 5, *["stuck"] * 4, "ok", "spike", "neighbours"]


def test_a_correction_takes_back_the_flags_that_rested_on_it_and_can_be_undone(tmp_path):
    add(tmp_path, series([7.31] * 7))
    assert add(tmp_path, series([9], first=3))["revision"].tolist() == [1]
    assert set(stored(tmp_path, "quality")) == {"ok"}
    for _ in range(2):
        assert add(tmp_path, series([7.31], first=3))["revision"].tolist() == [2]
        assert stored(tmp_path, "quality")[-3:] == ["ok", "stuck", "stuck"]


def test_a_poorer_feed_keeps_sigma_but_a_correction_does_not(tmp_path):
    add(tmp_path, series([7.31, 8.2], wind_speed_std=1.25, wind_from_direction=200))
    add(tmp_path, series([7.3, 15]))
    assert stored(tmp_path, "wind_speed_std") == pytest.approx([1.25, np.nan], nan_ok=True)
    assert stored(tmp_path, "wind_speed") == pytest.approx([7.3, 15])


def test_the_archive_keeps_the_highest_hour_of_a_day(tmp_path):
    add(tmp_path, series([np.nan], interval=86400, wind_speed_max=14))
    assert stored(tmp_path, "wind_speed_max") == [14]


def test_a_long_file_is_judged_in_parts_as_if_whole(tmp_path, monkeypatch):
    monkeypatch.setattr(quality_control, "_RECORDS_AT_ONCE", 200)
    records = series([7] * 40, interval=3600)
    assert add(tmp_path, records)["quality"].tolist() == ["ok"] * 23 + ["stuck"] * 17
