import re

import pytest

from opswind.config.settings import load_settings
from opswind.errors import ConfigError, InputError
from tests.support.station_text import read_text, values

HEADER = "time (UTC),wind speed (m/s),gust (m/s),direction (°)\n"
CLEAN = HEADER + "2024-02-22 13:00,12.5,18.25,225\n2024-02-22 13:10,,20.0,270\n"
WIND = ("time", "wind_speed", "gust", "wind_from_direction")
EXPECTED = [("2024-02-22 13:00", 12.5, 18.25, 225), ("2024-02-22 13:10", None, 20, 270)]
DUTCH = CLEAN.replace(",", ";").replace(".", ",")


def _stamped(first, second):
    return CLEAN.replace("2024-02-22 13:00", first).replace("2024-02-22 13:10", second)


def _local(*stamps):
    return "time,gust (m/s)\n" + "".join(f"{stamp},{at}\n" for at, stamp in enumerate(stamps))


def _options(**options):
    return "[[loggers]]\n" + "".join(f"{key} = {value!r}\n" for key, value in options.items())


SAVED = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")},
    "carriage returns": CLEAN.replace("\n", "\r"),
    "semicolons and decimal commas": DUTCH,
    "separator line": "sep=;\n" + DUTCH,
    "quoted decimal commas": re.sub(r"(\d+)\.(\d+)", r'"\1,\2"', CLEAN),
    "tabs": CLEAN.replace(",", "\t"),
    "capitals": CLEAN.upper(),
    "title": "Wind speed, crane 7\nExported 2024-03-01 09:00,,,\n\n" + CLEAN,
    "empty rows and columns": CLEAN.replace("\n", ",,\n,,,\n\n"),
    "totals": CLEAN + "Average,12.5,19.1,247\n",
    "joined": CLEAN + "\ufeff" + CLEAN,
    "newest first": HEADER + "".join(CLEAN.splitlines(True)[:0:-1]),
    "NUL after power loss": CLEAN + "\0" * 40,
    "full-width signs": CLEAN.replace("12.5", "１２．５").replace("(m/s)", "（m/s）"),
    "compass points": CLEAN.replace("225", "ZW").replace("270", "W"),
    "units in cells": CLEAN.replace(" (m/s)", "").replace(".5", ".5 m/s").replace(".0", ".0 m/s"),
    "dutch": DUTCH.replace("wind speed", "Windsnelheid").replace("gust", "Windstoot"),
    "other speeds": CLEAN.replace("\n", ",9\n").replace("(°),9", "(°),rotor speed (m/s)"),
    "campbell": '"TOA5","CR1000"\n"TIMESTAMP","WS_ms_Avg","WS_ms_Max","WindDir"\n'
    '"UTC","meters/second","meters/second","degrees"\n"","Avg","Max","Smp"\n'
    + CLEAN.removeprefix(HEADER).replace(",,", ',"NAN",'),
    **{
        f"missing as {sign}": CLEAN.replace(",,", f",{sign},")
        for sign in ("#N/A", "#DIV/0!", -9999)
    },
    "date apart": CLEAN.replace("time", "date,time").replace("22 ", "22,"),
    "serial date apart": CLEAN.replace("time", "date,time").replace("2024-02-22 ", "45344,"),
    "parts apart": _stamped("2024,2,22,13,0", "2024,2,22,13,10").replace(
        "time (UTC)", "year,month,day,hour (UTC),minute"
    ),
    **{
        first: _stamped(first, second)
        for first, second in (
            ("22-2-2024 13:00:00", "22-2-2024 13:10:00"),
            ("22.02.24 13:00", "22.02.24 13:10"),
            ("2/22/2024 1:00 PM", "2/22/2024 1:10 PM"),
            ("22 februari 2024 13.00", "22 Feb 2024 13.10"),
            ("2024-02-22T14:00:00.000+01:00", "2024-02-22T13:10Z"),
            ("202402221300", "202402221310"),
            ("1708606800", "1708607400000"),
            ("45344.541667", "45344.548611"),
        )
    },
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_a_csv_as_people_save_it_reads_as_the_clean_one(tmp_path, content):
    records = read_text(tmp_path, content)
    assert values(records, *WIND) == EXPECTED
    assert set(values(records, "station", "interval", "reduced")) == {("crane", 600, False)}


@pytest.mark.parametrize(
    ("unit", "gust"),
    [
        ("(kts)", 10.29),
        ("[km/h]", 5.56),
        ("km/u", 5.56),
        ("mph", 8.94),
        ("(0.1 m/s)", 2),
        ("m s⁻¹", 20),
    ],
)
def test_the_headers_unit_is_converted(tmp_path, unit, gust):
    records = read_text(tmp_path, CLEAN.replace("gust (m/s)", f"gust {unit}"))
    assert values(records, "wind_speed", "gust")[1] == (None, gust)
    assert records["wind_speed"][0] == 12.5


AMSTERDAM = _options(time_zone="Europe/Amsterdam")
OPEN_QUESTIONS = {
    "date order": (
        _stamped("03/04/2024 13:00", "03/04/2024 13:10"),
        "line 2: '03/04/2024' can be 2024-03-04 or 2024-04-03",
        ("2024-04-03 13:00", 18.25),
    ),
    "unit": (
        CLEAN.replace(" (m/s)", ""),
        "line 1: 'wind speed' has no unit",
        ("2024-02-22 13:00", 18.25),
    ),
    "zone": (
        CLEAN.replace(" (UTC)", ""),
        "line 2: .* has no time zone",
        ("2024-02-22 12:00", 18.25),
    ),
    "thousands": (
        DUTCH.replace("18,25", "1.234"),
        "line 2: '1.234' may be a thousand",
        ("2024-02-22 13:00", 1.23),
    ),
    "sign for missing": (
        CLEAN.replace("18.25", "ERR"),
        "line 2: 'ERR' in 'gust",
        ("2024-02-22 13:00", None),
    ),
    "two gusts": (
        CLEAN.replace("direction (°)", "gust B (m/s)"),
        "line 1: .* could each be the gust",
        ("2024-02-22 13:00", 18.25),
    ),
    "code page": (
        "time (UTC),gust (m/s),site\n2024-02-22 13:00,9,Sûd\n".encode("cp1252"),
        "line 2: .* is not UTF-8",
        ("2024-02-22 13:00", 9),
    ),
}


@pytest.mark.parametrize(("content", "cause", "first"), OPEN_QUESTIONS.values(), ids=OPEN_QUESTIONS)
def test_an_open_question_is_refused_with_toml_that_settles_it(tmp_path, content, cause, first):
    with pytest.raises(InputError, match=cause) as refusal:
        read_text(tmp_path, content, name="crane[1]_20240222.csv")
    toml = re.search(r"loggers = \[.*\}\]", refusal.value.cause)[0]
    tomorrow = read_text(tmp_path, content, toml, name="crane[1]_20240223.csv")
    assert values(tomorrow, "time", "gust")[0] == first


def test_one_later_date_settles_the_order_of_all(tmp_path):
    text = _local("04/12/2024 23:50Z", "04/13/2024 00:00Z")
    assert values(read_text(tmp_path, text), "time")[0] == ("2024-04-12 23:50",)


@pytest.mark.parametrize("order", [1, -1])
def test_the_repeated_hour_follows_from_a_file_that_runs_through_it(tmp_path, order):
    clock = ["01:30", "02:00", "02:30", "02:00", "02:30", "03:00"][::order]
    records = read_text(tmp_path, _local(*(f"2024-10-27 {time}" for time in clock)), AMSTERDAM)
    assert records["gust"].tolist() == [0, 1, 2, 3, 4, 5][::order]
    assert values(records, "time")[::5] == [("2024-10-26 23:30",), ("2024-10-27 02:00",)]


def test_the_repeated_hour_alone_needs_its_option(tmp_path):
    text = _local("2024-10-27 02:10", "2024-10-27 02:20")
    with pytest.raises(InputError, match=r'line 2: .* came twice .* repeated_hour = "first"'):
        read_text(tmp_path, text, AMSTERDAM)
    for which, utc in (("first", "2024-10-27 00:10"), ("second", "2024-10-27 01:10")):
        records = read_text(tmp_path, text, AMSTERDAM + _options(repeated_hour=which))
        assert values(records, "time")[0] == (utc,)


@pytest.mark.parametrize(
    ("content", "config", "cause"),
    [
        (_local("2024-03-31 02:30"), AMSTERDAM, "line 2: .* does not exist"),
        (CLEAN.replace("18.25", "18,25"), "", "line 2: 5 values for 4 columns"),
        (CLEAN.replace(",225", ',"225'), "", "line 2: a quote is not closed"),
        (CLEAN[:-7], "", "line 3: 3 values for 4 columns: truncated"),
        (CLEAN.replace("2024-02-22 13:00", "????"), "", "line 2: .* is not a date"),
        (CLEAN.replace("02-22 13:10", "02-30 13:10"), "", "line 3: .* is not a date"),
        (_stamped("22/02/2024 13:00", "02/22/2024 13:10"), "", "line 3: .* in the order dmy"),
        (CLEAN.replace("gust (m/s)", "gust (Bft)"), "", "Beaufort"),
        (CLEAN.replace("gust (m/s)", "gust (ft/s)"), "", "line 1: .* no unit"),
        (CLEAN, _options(unit="kn"), "is not in kn"),
        (CLEAN, "[[loggers]]\ncolumns.gust = 'peak'", "names the column 'peak'"),
        (CLEAN, "limits.rows = 1", r"limits\.rows"),
        (HEADER, "", "needs rows under a header"),
    ],
)
def test_what_cannot_be_right_is_refused(tmp_path, content, config, cause):
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path, content, config)


def test_what_was_assumed_is_said_until_the_options_confirm_it(tmp_path, caplog):
    assert read_text(tmp_path, CLEAN, name="crane7_2024-02-22.csv")["station"][0] == "crane7"
    assert 'station = "crane7", stamp = "end", height = 10' in caplog.text
    caplog.clear()
    read_text(tmp_path, CLEAN, _options(station="crane7", stamp="end", height=10))
    assert caplog.text == ""


def test_options_describe_a_file_that_says_nothing_itself(tmp_path):
    config = _options(files="other*", unit="mph") + _options(
        files="CRANE*", station="quay", height=45, unit="km/h", time_zone="UTC+1", stamp="start"
    )
    config += "missing = [88]\ncolumns = { time = ['d', 't'], wind_speed = 'ch1', gust = 'ch2' }"
    text = "t;d;CH1;CH2\n13:00;2024-07-01;36;72\n13:01;2024-07-01;88;54\n"
    columns = "station", "time", "interval", "wind_speed", "gust", "sensor_height"
    assert values(read_text(tmp_path, text, config), *columns) == [
        ("quay", "2024-07-01 12:01", 60, 10, 20, 45),
        ("quay", "2024-07-01 12:02", 60, None, 15, 45),
    ]


MASTS = {
    "side by side": "time,WS 40m (m/s),WS 80m (m/s),WD 78m\n2024-02-22T13:00Z,10,12,240\n",
    "a row each": "time,height (m),WS (m/s),WD\n"
    "2024-02-22T13:00Z,40,10,240\n2024-02-22T13:00Z,80,12,240\n",
}


@pytest.mark.parametrize("text", MASTS.values(), ids=MASTS)
def test_each_height_is_a_station_unless_the_options_choose_one(tmp_path, text):
    columns = "station", "sensor_height", "wind_speed", "wind_from_direction"
    both = [("crane-40m", 40, 10, 240), ("crane-80m", 80, 12, 240)]
    assert values(read_text(tmp_path, text), *columns) == both
    assert values(read_text(tmp_path, text, _options(height=80)), *columns) == [
        ("crane", 80, 12, 240)
    ]


@pytest.mark.parametrize(
    "line", ["time_zone = 'CET'", "time_zone = 'Europe/Utrecht'", "encoding = 'x'"]
)
def test_an_unknown_zone_or_encoding_is_a_mistake_in_the_configuration(tmp_path, line):
    (tmp_path / "opswind.toml").write_text(f"[[loggers]]\n{line}")
    with pytest.raises(ConfigError, match=rf"loggers\[0\]\.{line.split()[0]}: not a"):
        load_settings(tmp_path / "opswind.toml")
