import pandas as pd
import pytest

from opswind.config.settings import Settings
from opswind.errors import InputError
from opswind.readers.stations.formats import iter_stations, read_stations
from tests.support.station_text import values

LIDAR = "masts/ZephIR_Cabauw_ZP738_10min_20200501_v1.CSV"
MAST = "masts/cesar_tower_meteo_lb1_t10_v1.2_202005.nc"


def _read(data, name):
    return read_stations([data / name], Settings())


@pytest.mark.parametrize(
    ("name", "last"),
    [
        ("hourly/uurgeg_260_2000_only.txt", ("06260", "2001-01-01 00:00", 7, 12)),
        ("hourly/dekooy_uurgeg_wind.txt", ("06235", "2020-04-01 04:00", 2, None)),
        ("hourly/uurgeg_285_2011-2020.zip", ("06285", "2021-01-01 00:00", 7, 9)),
        ("daily/etmgeg_277.txt", ("06277", "2026-06-26 00:00", 7.1, 11)),
        ("daily/etmgeg_348.txt", ("06348", "2026-06-26 00:00", 3.5, 7)),
        ("daily/etmgeg_350.txt.zip", ("06350", "2017-01-31 00:00", 4.5, 11)),
        ("daily/weerdata.txt", ("06391", "2017-06-06 00:00", 2.5, 9)),
        ("other-feeds/SYNOP_BUFR_2718.bufr", ("06391", "2023-02-27 18:00", 2, 3)),
        (LIDAR, ("ZP738-99m", "2020-05-02 00:00", 6.36, 6.96)),
    ],
)
def test_a_files_last_record_is_the_one_it_holds(data, name, last):
    assert values(_read(data, name).tail(1), "station", "time", "wind_speed", "gust") == [last]


def test_all_fifty_long_records_are_read(data):
    tables = iter_stations(sorted(data.glob("hourly/wind-2011-2022/*")), Settings())
    rows = {table["station"][0]: len(table) for table in tables}
    assert (len(rows), sum(rows.values())) == (49, 4_886_092)  # By awk; 257 has no wind.


def test_hours_and_days_agree_on_eunice(data):
    hours = _read(data, "hourly/wind-2011-2022/uurgeg_348.txt.gz").set_index("time")
    hours = hours["2022-02-18 01:00":"2022-02-19 00:00"]
    day = _read(data, "daily/etmgeg_348.txt").set_index("time").loc["2022-02-19 00:00"]
    assert day["gust"] == hours["gust"].max() == 40
    assert day["wind_speed_max"] == hours["wind_speed"].max()
    assert day["wind_speed"] == pytest.approx(hours["wind_speed"].mean(), abs=0.1)


def test_the_full_and_the_cut_hourly_file_agree(data):
    full = _read(data, "hourly/uurgeg_240_2011-2020.zip")
    cut = _read(data, "hourly/wind-2011-2022/uurgeg_240.txt.gz")
    pd.testing.assert_frame_equal(full, cut.head(len(full)))


def test_the_bulletin_gives_10_minute_gusts_and_sensor_heights(data):
    records = _read(data, "other-feeds/SYNOP_BUFR_2718.bufr").set_index("station")
    assert len(records) == 60
    assert records.loc["06260", ["gust", "sensor_height"]].tolist() == [4, 20]  # 12 in 6 hours.


def test_the_lidar_and_the_mast_beside_it_agree_best_with_no_shift_in_time(data):
    mast = _read(data, MAST).set_index("time")["wind_speed"]
    lidar = _read(data, LIDAR).query("station == 'ZP738-10m'").set_index("time")["wind_speed"]
    fit = {shift: lidar.shift(shift).corr(mast) for shift in (-1, 0, 1)}
    assert max(fit, key=fit.get) == 0
    assert fit[0] > 0.95
    assert str(mast.index[0]) == "2020-05-01 00:10:00+00:00"


@pytest.mark.parametrize(
    ("name", "cause"),
    [("masts/mockknwfile.csv", "KNW atlas"), ("other-feeds/esoh_covjson_position.json", "no wind")],
)
def test_files_without_measured_wind_are_refused(data, name, cause):
    with pytest.raises(InputError, match=cause):
        _read(data, name)
