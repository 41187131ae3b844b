import numpy as np
import pandas as pd
import pytest
from pytest import approx

import opswind
from opswind.products.exposure import season_of, sector_of
from opswind.readers.stations.records import station_id
from tests.support.inputs import ten_minute_file

EUROPLATFORM, DE_BILT, SCHIPHOL = "06321", "06260", "06240"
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
    table = observe(SCHIPHOL, records=11, dd=[230] * 10 + [90], **values)
    assert table.exposure_method.tolist() == [method] * 10 + ["default"]
    assert table.exposure_factor.tolist() == approx([1.155] * 10 + [1], abs=0.001)
    assert table.potential_wind[0] == approx(11.55, abs=0.01)
    assert table.potential_gust[0] == approx(16.07 / 1.043, abs=0.01)


@pytest.mark.parametrize("changes", [{"records": 9}, {"ffs": 4.9}, {"dd": np.nan}])
def test_too_little_evidence_leaves_the_factor_a_default(observe, changes):
    table = observe(SCHIPHOL, **{"records": 10, "dd": 230} | ROUGH | changes)
    assert set(zip(table.exposure_method, table.exposure_factor, strict=True)) == {("default", 1)}


def test_sector_20_holds_5_to_25_degrees_and_winter_is_november_to_march():
    directions = np.array([0, 4, 5, 25, 26, 345, 346, 360, np.nan])
    assert sector_of(directions).tolist() == [360, 360, 20, 20, 40, 340, 360, 360, 0]
    days = pd.Series(pd.to_datetime(["2026-03-31", "2026-04-01", "2026-10-31", "2026-11-01"]))
    assert season_of(days).tolist() == ["winter", "summer", "summer", "winter"]


def test_stations_may_come_and_go_and_a_later_version_of_a_record_wins(tmp_path):
    first = ten_minute_file(tmp_path / "a", [DE_BILT, SCHIPHOL], ff=5)
    second = ten_minute_file(tmp_path / "b", ["06280", DE_BILT], ff=7)
    table = opswind.observations([first, second])
    assert table[["station", "wind_speed"]].values.tolist() == [
        [SCHIPHOL, 5],
        [DE_BILT, 7],
        ["06280", 7],
    ]
