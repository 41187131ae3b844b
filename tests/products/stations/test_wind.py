import numpy as np
import pandas as pd
import pytest
from pytest import approx

import opswind
from opswind.products.exposure.sectors import is_winter, sector_of
from opswind.products.stations.metadata import load_stations
from opswind.products.stations.wind import at_sensor
from opswind.readers.stations.records import make_records, station_id
from tests.support.inputs import ten_minute_file

EUROPLATFORM, DE_BILT, SCHIPHOL = "06321", "06260", "06240"
UNLISTED, CADZAND = "06999", "06308"
# What a 10 m mast over a roughness of 0.3 m records in a wind of 10 m/s (WR 2009-02, A.0.2).
ROUGH = {"ffs": 10, "fsd": 2.173, "gffs": 16.07}


@pytest.fixture
def observe(tmp_path):
    def observe(station, config="", **options):
        (tmp_path / "config.toml").write_text(config)
        path = ten_minute_file(tmp_path / "feed.nc", [station], **options)
        return opswind.observations(path, config=tmp_path / "config.toml")

    return observe


@pytest.mark.parametrize("spelling", [260, "6260", "06260", "0-20000-0-06260", "0-528-0-06260"])
def test_a_station_has_one_id_however_it_is_spelt(spelling):
    assert station_id(spelling) == DE_BILT


@pytest.mark.parametrize("values", [{"ffs": 22.4, "gffs": 33}, {"ff": 20, "gff": 30}])
def test_a_sea_station_is_reduced_once_in_either_layout(observe, values):
    row = observe(EUROPLATFORM, **values).iloc[0]
    found = row[["wind_speed", "gust", "wind_speed_10m", "gust_10m"]].tolist()
    assert found == approx([22.4, 33, 20, 30], abs=0.1)  # TR-188 gives 1.12 and 1.10.


def test_a_sea_station_that_the_user_adds_is_not_reduced_twice(observe):
    config = '[stations.06999]\nsensor_height = 29.1\nsurface = "sea"'
    row = observe("06999", config, ff=20, gff=30).iloc[0]
    assert (row.wind_speed_10m, row.gust_10m) == (20, 30)
    assert row.gust == approx(33, abs=0.1)


def test_a_land_station_is_not_reduced_and_fx_is_not_its_gust(observe):
    row = observe(DE_BILT, ff=10, gff=15, fx=22).iloc[0]
    assert row[["wind_speed", "gust", "wind_speed_10m", "gust_10m"]].tolist() == [10, 15, 10, 15]


def test_the_user_can_correct_a_sensor_height(observe):
    row = observe(EUROPLATFORM, "stations.321.sensor_height = 73.8", ffs=12.3).iloc[0]
    assert row.wind_speed_10m == approx(10, abs=0.03)  # TR-188 gives 1.23.


@pytest.mark.parametrize("fill", [-9999.0, np.nan])
def test_a_missing_gust_is_not_zero_and_has_no_level(observe, fill):
    table = observe(SCHIPHOL, records=2, fill=fill, ff=9, gff=[np.nan, 22])
    assert table.loc[0, ["gust", "gust_10m", "potential_gust", "level"]].isna().all()
    assert table.level[1] == "yellow"


@pytest.mark.parametrize(("method", "without"), [("sigma", None), ("gustiness", "fsd")])
def test_ten_windy_records_give_a_sector_its_roughness(observe, method, without):
    values = {name: value for name, value in ROUGH.items() if name != without}
    table = observe(UNLISTED, records=11, dd=[230] * 10 + [90], **values)
    assert table.exposure_method.tolist() == [method] * 10 + ["default"]
    assert table.exposure_factor.tolist() == approx([1.155] * 10 + [1], abs=0.001)
    assert table.potential_wind[0] == approx(11.55, abs=0.01)
    assert table.potential_gust[0] == approx(16.07 / 1.043, abs=0.01)


@pytest.mark.parametrize("changes", [{"records": 9}, {"ffs": 4.9}, {"dd": np.nan}])
def test_too_little_evidence_leaves_the_factor_a_default(observe, changes):
    table = observe(UNLISTED, **{"records": 10, "dd": 230} | ROUGH | changes)
    assert set(zip(table.exposure_method, table.exposure_factor, strict=True)) == {("default", 1)}


def test_sector_20_holds_5_to_25_degrees_and_winter_is_november_to_march():
    directions = np.array([0, 4, 5, 25, 26, 345, 346, 360, np.nan])
    assert sector_of(directions).tolist() == [360, 360, 20, 20, 40, 340, 360, 360, 0]
    days = pd.Series(pd.to_datetime(["2026-03-31", "2026-04-01", "2026-10-31", "2026-11-01"]))
    assert is_winter(days).tolist() == [True, False, False, True]


def test_stations_may_come_and_go_and_a_later_version_of_a_record_wins(tmp_path):
    first = ten_minute_file(tmp_path / "a", [DE_BILT, SCHIPHOL], ff=5)
    second = ten_minute_file(tmp_path / "b", ["06280", DE_BILT], ff=7)
    table = opswind.observations([first, second])
    assert table[["station", "wind_speed"]].values.tolist() == [
        [SCHIPHOL, 5],
        [DE_BILT, 7],
        ["06280", 7],
    ]


@pytest.mark.parametrize(
    ("station", "end", "wind", "gust", "height"),
    [
        (DE_BILT, "1980-01-01", 1, 1, 10),
        (DE_BILT, "1996-05-03 00:00", 1, 1, 20),
        (DE_BILT, "1996-05-03 01:00", 1.079, 1.063, 20),
        (DE_BILT, "2009-09-01 00:00", 1.079, 1.063, 20),
        (DE_BILT, "2009-09-01 01:00", 1, 1, 20),
        ("06270", "1971-12-07 12:00", 0.89, 1, 6),
        ("06310", "2000-01-01", 1.079, 1.063, 20),
        (EUROPLATFORM, "1993-06-01", 1, 1, 29.1),
        (EUROPLATFORM, "1995-07-11 12:00", 1.148, 1.148, 29.1),
        (EUROPLATFORM, "1995-07-12 12:00", 1.12, 1.10, 29.1),
        ("06253", "2000-01-01", 1.27, 1.21, 103.3),
        (CADZAND, "1995-01-01", 1, 1, 17),
        (CADZAND, "2020-01-01", 1.06, 1.05, 17),
    ],
)
def test_the_reduction_of_the_records_date_is_undone_as_in_table_3_3_1(
    station, end, wind, gust, height
):
    records = make_records(
        station=station, time=[end] * 2, interval=3600, reduced=[True, False], wind_speed=1, gust=1
    ).assign(wind_speed_max=1.0)
    found = at_sensor(records, load_stations({}))
    found = found[["wind_speed", "wind_speed_max", "gust", "sensor_height"]].to_numpy()
    assert found[0] == approx([wind, wind, gust, height], abs=0.006)
    assert found[1] == approx([1, 1, 1, height])


@pytest.mark.parametrize("direction", [250, 360, 60, np.nan])
def test_wind_off_the_sea_takes_the_sea_factors_of_tr_188(observe, direction):
    row = observe(CADZAND, ffs=10.6, gffs=15.75, dd=direction).iloc[0]
    assert (row.wind_speed_10m, row.gust_10m) == approx((10, 15), abs=0.04)


def test_wind_off_the_land_at_the_coast_follows_its_sectors_profile(observe, tmp_path):
    (tmp_path / "t.csv").write_text("station,season,sector,roughness_length\n308,winter,160,0.17")
    row = observe(CADZAND, 'exposure.table = "t.csv"', ffs=10, gffs=16, dd=160).iloc[0]
    # 17 m is two decades above 0.17 m, and 10 m is 1.77; a gust adds 2.62/ln(10) decades to each.
    assert (row.wind_speed_10m, row.gust_10m) == approx((8.85, 14.82), abs=0.01)


def test_the_user_can_say_where_the_sea_is(observe):
    config = '[stations.06999]\nsensor_height = 17\nsurface = "coast"\nsea_directions = [350, 20]'
    table = observe(UNLISTED, config, records=2, ffs=10.6, dd=[10, 180])
    assert table.wind_speed_10m[0] == approx(10, abs=0.02)
    assert table.wind_speed_10m[1] < 9.8
