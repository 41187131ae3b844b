import gzip
import zipfile

import pytest

from opswind.config.settings import Settings
from opswind.errors import InputError
from opswind.readers.stations.formats import iter_stations, read_stations
from tests.support.station_text import read_text, values

HOURLY = """SOURCE: KNMI

YYYYMMDD = date

# STN,YYYYMMDD,   HH,   DD,   FH,   FF,   FX

  260,20220218,   21,    0,    0,    0,   10
  260,20220218,   22,  990,   10,   20,     \n  260,20220218,   23,  360,  150,  140,  280
  260,20220218,   24,  240,  140,  130,  250
"""
WIND = ("time", "wind_speed", "gust", "wind_from_direction")
EXPECTED = [
    ("2022-02-18 21:00", 0, 1, None),
    ("2022-02-18 22:00", 1, None, None),
    ("2022-02-18 23:00", 15, 28, 360),
    ("2022-02-19 00:00", 14, 25, 240),
]
SAVED = {
    "plain": HOURLY,
    "gzip": gzip.compress(HOURLY.encode()),
    "windows": HOURLY.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": HOURLY.encode("utf-16"),
    "script": HOURLY.replace("# STN", "STN").replace("HH", " H"),
    "spreadsheet": HOURLY.replace(" ", "").replace(",", ";").lower() + ";;;;;;\nTotal;1;2;3;4;5;6",
    "joined": HOURLY + HOURLY,
    "no last line feed": HOURLY[:-1],
    "padded with NUL": HOURLY.replace("FX\n", "FX\0\n") + "\0" * 20,
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_hourly_text_gives_the_hours_mean_at_its_end_however_it_was_saved(tmp_path, content):
    records = read_text(tmp_path, content)
    assert values(records, *WIND) == EXPECTED
    assert set(values(records, "station", "interval", "reduced")) == {("06260", 3600, True)}


def test_a_day_ends_at_midnight_and_keeps_its_highest_hour(tmp_path):
    text = "FXX,FHX,FG,DDVEC,YYYYMMDD,STN\n360,230,141,231,20220218,240\n,200,,0,20220218,235\n"
    assert values(read_text(tmp_path, text), "station", "interval", *WIND, "wind_speed_max") == [
        ("06235", 86400, "2022-02-19 00:00", None, None, None, 20),
        ("06240", 86400, "2022-02-19 00:00", 14.1, 36, 231, 23),
    ]


def test_ff_is_never_passed_off_as_an_hourly_mean(tmp_path):
    records = read_text(tmp_path, "STN,YYYYMMDD,H,FF,FX\n260,20220218,1,140,280\n")
    assert values(records, "interval", "wind_speed", "gust") == [(600, 14, None), (3600, None, 28)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (HOURLY[:-2], "truncated: line 10"),
        (HOURLY.replace("  150,", ""), "line 9: 6 values for 7 columns"),
        (HOURLY.replace("150", "15.5"), "line 9: FH is '15.5'"),
        (HOURLY.replace("150", "inf"), "line 9: FH is 'inf'"),
        (HOURLY.replace("   23,", "   25,"), "line 9: HH is 25"),
        (HOURLY.replace("20220218,   23", "20220230,   23"), "line 9: 20220230 is not a date"),
        ("STN;YYYYMMDD,HH,FH\n260;20220218,1,80\n", "mixes separators"),
        ("STN,YYYYMMDD,TG\n260,20220218,80\n", "holds no wind"),
        ("STN,YYYYMMDD,HH,FH\n", "holds no wind"),
    ],
)
def test_damage_is_named_by_its_line(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path, content)


def test_the_row_limit_holds(tmp_path):
    assert len(read_text(tmp_path, HOURLY, "limits.rows = 4")) == 4
    with pytest.raises(InputError, match=r"limits\.rows"):
        read_text(tmp_path, HOURLY, "limits.rows = 3")


def test_documents_beside_the_data_are_left_out_but_unknown_data_is_not(tmp_path):
    files = {"README": "STN,YYYYMMDD as usual", "notes.txt": "From KNMI.", "a.txt": HOURLY}
    (folder := tmp_path / "folder").mkdir()
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
            (folder / name).write_text(text)
    for path in (folder, tmp_path / "all.zip"):
        assert values(read_stations([path], Settings()), *WIND) == EXPECTED
    (folder / "b.dat").write_text("20220218,1,150\n")
    with pytest.raises(InputError, match=r"b\.dat: not a format"):
        read_stations([folder], Settings())


def test_files_stream_one_by_one_and_the_later_version_of_a_record_stays(tmp_path):
    (tmp_path / "a").write_text(HOURLY)
    (tmp_path / "b").write_text("STN,YYYYMMDD,HH,FH\n260,20220218,23,160\n")
    assert [len(table) for table in iter_stations([tmp_path], Settings())] == [4, 1]
    assert read_stations([tmp_path], Settings())["wind_speed"].tolist() == [0, 1, 16, 14]


def _archive(*rows):
    names = "# DTG,LOCATION,NAME,FF_10M_10,DD_10,FF_SENSOR_10,FF_10M_STD_10,FX_10M_10"
    lines = [f"{names},FX_SENSOR_10,FX_SENSOR_MD_10", *(f"2024-02-22 12:10:00,{r}" for r in rows)]
    return "".join("".join(c.ljust(21) for c in line.split(",")) + "\n" for line in lines)


def test_the_ten_minute_archive_keeps_sensors_apart_and_prefers_their_own_values(tmp_path):
    text = _archive(
        "240_W_18Cm27,Schiphol 18C m 27,11,240,11,1.5,17,17,16",
        "240_W_27t,Schiphol 27 t,12,,12,,,,",
        "252_W_a,K13 A,16,250,20,1.6,21,25,25",
        "321_W_a,Euro platform,18,0,,1.1,22,,",
    )
    columns = "station", "reduced", *WIND, "wind_speed_std"
    assert values(read_text(tmp_path, gzip.compress(text.encode())), *columns) == [
        ("06240-18Cm27", False, "2024-02-22 12:10", 11, 17, 240, 1.5),
        ("06240-27t", False, "2024-02-22 12:10", 12, None, None, None),
        ("06252", False, "2024-02-22 12:10", 20, 25, 250, 2),
        ("06321", True, "2024-02-22 12:10", 18, 22, None, 1.1),
    ]
    with pytest.raises(InputError, match="truncated: line 5"):
        read_text(tmp_path, text[:-63])
    with pytest.raises(InputError, match="line 4: FF_SENSOR_10 is '2O'"):
        read_text(tmp_path, text.replace("20 ", "2O "))
    with pytest.raises(InputError, match="no rows"):
        read_text(tmp_path, _archive())
