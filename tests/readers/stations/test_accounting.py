"""Nothing in a logger's table is dropped or guessed in silence, and all advice works."""

import re

import pytest

from opswind import InputError
from opswind.config.settings import Settings
from opswind.readers.stations.formats import read_stations
from tests.support.station_text import read_text, values

HEADER = "time (UTC),wind speed (m/s),gust (m/s)\n"


def rows(speed, *before, minutes=range(0, 60, 10)):
    times = (f"2024-01-14 {12 + minute // 60}:{minute % 60:02}" for minute in minutes)
    return "".join(",".join([*before, time, str(speed), str(speed + 4)]) + "\n" for time in times)


def advised(folder, text):
    """The records once each piece of advice is followed, and the errors on the way."""
    config, causes = "", []
    for _ in range(5):
        try:
            return read_text(folder, text, config), " | ".join(causes)
        except InputError as error:
            causes.append(error.cause)
            config = re.search(r"loggers = \[.*\}\]", error.cause)[0]
    raise AssertionError(causes)


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("Anemometer log, scan 250 ms\ntime (UTC),wind speed,gust\n", "has no unit"),
        ("Export time: 2024-01-15 09:12 UTC\n" + HEADER.replace(" (UTC)", ""), "no time zone"),
        ("when,wind speed,gust\n", 'time = "when"'),
        ("time (UTC),A1 (m/s),humidity (g/m3)\n", 'wind_speed = "A1 (m/s)"'),
    ],
)
def test_what_is_not_stated_is_asked_for_and_the_advice_works(tmp_path, header, cause):
    records, causes = advised(tmp_path, header + rows(9))
    assert cause in causes
    assert records["wind_speed"].tolist() == [9] * 6


def test_times_that_repeat_throughout_stop_the_reading_and_name_the_column(tmp_path):
    text = "berth," + HEADER + rows(9, "north") + rows(20, "south")
    records, causes = advised(tmp_path, text)
    assert "6 rows from line 8 on repeat a time" in causes
    assert set(values(records, "station", "wind_speed")) == {("north", 9), ("south", 20)}


def test_a_single_correction_and_a_copy_are_reported(tmp_path, caplog):
    text = HEADER + rows(9) + rows(11, minutes=[10]) + rows(9, minutes=[20])
    assert read_text(tmp_path, text)["wind_speed"].tolist() == [9, 11, 9, 9, 9, 9]
    assert "1 rows from line 8 on correct earlier ones" in caplog.text
    assert "1 rows which come twice count once" in caplog.text


def test_a_column_that_is_no_speed_is_refused_even_when_named(tmp_path):
    text = "time (UTC),humidity (g m-3),gust (m/s)\n" + rows(9)
    config = 'loggers = [{ unit = "m/s", columns = { wind_speed = 2 } }]'
    with pytest.raises(InputError, match="no unit of speed"):
        read_text(tmp_path, text, config)


def test_wind_that_is_not_used_and_rows_without_wind_are_reported(tmp_path, caplog):
    text = "lull (m/s)," + HEADER + rows(9, "5") + ",2024-01-14 13:00,,\n"
    assert len(read_text(tmp_path, text)) == 6
    assert "not needed: 'lull (m/s)'" in caplog.text
    assert "no record for 1 rows" in caplog.text


def test_columns_go_by_number_in_a_file_without_a_header(tmp_path):
    columns = "columns = { time = 1, wind_speed = 2, gust = 3 }"
    config = f'loggers = [{{ time_zone = "UTC", unit = "0.1 m/s", {columns} }}]'
    assert values(read_text(tmp_path, rows(90), config), "wind_speed", "gust") == [(9, 9.4)] * 6


def test_each_stretch_has_its_own_interval(tmp_path):
    text = HEADER + rows(9, minutes=[*range(0, 480, 60), *range(430, 600, 10)])
    intervals = read_text(tmp_path, text)["interval"].tolist()
    assert intervals == [3600] * 8 + [600] * 17


def test_a_number_that_is_one_of_knmi_s_stations_gets_a_notice(tmp_path, caplog):
    read_text(tmp_path, "location," + HEADER + rows(9, "321"))
    assert "321 is KNMI's 06321" in caplog.text


def test_two_files_are_two_stations_if_their_names_differ_after_the_date(tmp_path):
    for side, speed in (("port", 18), ("stbd", 9)):
        (tmp_path / f"quay.20240114.wind_{side}.csv").write_text(HEADER + rows(speed))
    found = set(values(read_stations([tmp_path], Settings()), "station", "wind_speed"))
    assert found == {("quay-wind-port", 18), ("quay-wind-stbd", 9)}


def test_two_files_never_overwrite_each_other_unnoticed(tmp_path, caplog):
    for name, speed in (("quay_20240114.csv", 18), ("quay_20240115.csv", 9)):
        (tmp_path / name).write_text(HEADER + rows(speed))
    assert read_stations([tmp_path], Settings())["wind_speed"].tolist() == [9] * 6
    assert "6 records of station quay differ from those in" in caplog.text
    (tmp_path / "quay_20240115.csv").rename(tmp_path / "quay.txt")
    with pytest.raises(InputError, match="give each file its `station`"):
        read_stations([tmp_path], Settings())
