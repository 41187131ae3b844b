"""Each vendor's layout, with no configuration but what the file does not state."""

import io
import zipfile
from datetime import datetime

import openpyxl
import pytest

from opswind import InputError
from tests.support.station_text import read_text, values

UTC = 'loggers = [{ time_zone = "UTC" }]'
WIND = "time", "wind_speed", "gust", "wind_from_direction"
NOON, TEN_PAST = "2024-01-14 12:00", "2024-01-14 12:10"
USUAL = [(NOON, 9.0, 12.5, 225), (TEN_PAST, 10.0, 14.5, 270)]

TOA5 = """"TOA5","quay","CR1000X","1","CR1000X.Std.08","CPU:q.CR1X","1","Ten"
"TIMESTAMP","RECORD","WS600_humidity","WS_ms_S_WVT","WindDir_D1_WVT","WindDir_SD1_WVT","WS_ms_Max"
"TS","RN","g m-3","meters/second","Deg","Deg","meters/second"
"","","Smp","WVc","WVc","WVc","Max"
"2024-01-14 12:00:00",0,5.0,9.0,225,11.0,12.5
"2024-01-14 12:10:00",1,5.1,10.0,270,12.0,14.5
"""
NRG_PRO = "Site Properties\nTime Zone:\tUTC+1:00\n" + "Remark:\tnone\n" * 250 + (
    "Timestamp\tCh1_Anem_60.00m_S_Avg_m/s\tCh1_Anem_60.00m_S_Max_m/s\t"
    "Ch1_Anem_60.00m_S_Gust_m/s\tCh13_Vane_58.00m_N_Avg_Deg\n"
    "2024-01-14 12:50:00\t9.0\t13.1\t12.5\t225\n2024-01-14 13:00:00\t10.0\t15.2\t14.5\t270\n"
)  # fmt: skip
NRG_SDR = """Site #\t0042
Time offset (hrs)\t-5

Channel #\t1
Description\tAnemometer
Height\t40 m
Units\tm/s

Channel #\t7
Description\tVane
Height\t38 m
Units\tdeg

Date & Time Stamp\tCH1Avg\tCH1SD\tCH1Max\tCH1Min\tCH7Avg\tCH7SD\tCH7Max\tCH7Min
1/14/2024 06:50:00\t9.0\t1.1\t12.5\t6.0\t225\t9\t230\t0
1/14/2024 07:00:00\t10.0\t1.2\t14.5\t7.0\t270\t9\t260\t0
"""
WINDOGRAPHER = """Created 2024-02-01 09:00 by Windographer 4.1
Time zone = UTC+01:00
Time stamps indicate the beginning of the time step.

Date/Time\tSpeed 80m N [m/s]\tSpeed 80m N Max [m/s]\tSpeed 80m N TI\tDirection 78m [°]
2024-01-14 12:50\t9.0\t12.5\t0.1\t225
2024-01-14 13:00\t10.0\t14.5\t0.1\t270
"""
DAVIS = """\t\tTemp\tWind\tWind\tWind\tHi\tHi
Date\tTime\tOut\tSpeed\tDir\tRun\tSpeed\tDir
1/14/24\t12:00 p\t8.2\t32.4\tSW\t5.10\t45.0\tW
1/14/24\t12:10 p\t8.2\t36.0\tW\t5.10\t52.2\tN
"""
NDBC = """#YY  MM DD hh mm WDIR WSPD GST  WVHT
#yr  mo dy hr mn degT m/s  m/s     m
2024 01 14 12 10 270 10.0 14.5 MM
2024 01 14 12 00 225  9.0 12.5 99.00
"""
ASOS = """station,valid,tmpf,drct,sknt,gust
EHXX,2024-01-14 12:00,45.0,225.00,17.495,24.298
EHXX,2024-01-14 12:10,45.0,270.00,19.438,28.186
"""
DWD_POI = """surface observations;Parameter description;maximum_wind_speed_during_last_6_hours;\
maximum_wind_speed_last_hour;mean_wind_direction_during_last_10 min_at_10_meters_above_ground;\
mean_wind_speed_during last_10_min_at_10_meters_above_ground;total_time_of_sunshine_past_day
99999;Unit;km/h;km/h;Grad;km/h;h
Datum;Uhrzeit (UTC);Windboen (letzte 6 Stunden);Windboen;Windrichtung;Windgeschwindigkeit;Sonne
14.01.24;12:10;90;52,2;270;36;---
14.01.24;12:00;---;45;225;32,4;---
"""
FMI = """Observation station,Year,Month,Day,Time [Local time],Wind speed [m/s],\
Maximum wind speed [m/s],Average wind direction [°],Maximum gust speed [m/s]
Outer light,2024,1,14,14:00,9.0,11.0,225,12.5
Outer light,2024,1,14,14:10,10.0,11.0,270,14.5
"""
DWD_HOURLY = """STATIONS_ID;MESS_DATUM;QN_3;   F;   D;eor
       6321;2024011412;   10;   9.0; 230;eor
       6321;2024011413;   10;  10.1; 990;eor
       6321;2024011414;   10;  -999;-999;eor
"""


@pytest.mark.parametrize(
    ("text", "config", "station", "height"),
    [
        (TOA5, UTC, "crane", None),
        (NRG_PRO, "", "crane", 60),
        (NRG_SDR, "", "NRG0042", 40),
        (WINDOGRAPHER, "", "crane", 80),
        (DAVIS, 'loggers = [{ time_zone = "UTC", unit = "km/h" }]', "crane", None),
        (NDBC, "", "crane", None),
        (ASOS, "", "EHXX", None),
        (DWD_POI, "", "99999", 10),
        (FMI, "", "Outer light", None),
    ],
    ids=["toa5", "nrg", "nrg-sdr", "windographer", "davis", "ndbc", "asos", "dwd-poi", "fmi"],
)
def test_the_same_wind_in_each_layout(tmp_path, text, config, station, height):
    records = read_text(tmp_path, text, config)
    assert values(records, *WIND) == USUAL
    assert values(records, "station", "sensor_height") == [(station, height)] * 2


def test_an_airport_s_mean_wind_is_kept_where_it_reports_no_gust(tmp_path):
    records = read_text(tmp_path, ASOS.replace("28.186", "M"))
    assert values(records, *WIND)[1] == (TEN_PAST, 10.0, None, 270)


def test_a_buoy_s_old_file_has_short_years_and_99_as_a_direction(tmp_path):
    text = "YY MM DD hh WD WSPD GST\n98 01 14 12 99 9.0 99.0\n98 01 14 13 999 10.0 14.5\n"
    assert values(read_text(tmp_path, text, name="41001h1998.txt"), "station", *WIND) == [
        ("41001", "1998-01-14 12:00", 9.0, None, 99),
        ("41001", "1998-01-14 13:00", 10.0, 14.5, None),
    ]


def test_each_of_several_stations_in_one_file_is_kept(tmp_path):
    other = "".join(FMI.splitlines(True)[1:]).replace("Outer", "Inner").replace("14.5", "24.5")
    found = values(read_text(tmp_path, FMI + other), "station", "gust")
    assert sorted(found)[1::2] == [("Inner light", 24.5), ("Outer light", 14.5)]


def test_dwd_s_zip_is_read_without_its_documents_and_is_no_station_of_knmi(tmp_path):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("Metadaten_Geographie_06321.txt", "Stations_id;von_datum\n6321;19900101")
        archive.writestr("produkt_ff_stunde_20240114_20240114_06321.txt", DWD_HOURLY)
    records = read_text(tmp_path, packed.getvalue(), name="stundenwerte.zip")
    assert values(records, "station", "interval", *WIND) == [
        ("dwd-06321", 3600, NOON, 9.0, None, 230),
        ("dwd-06321", 3600, "2024-01-14 13:00", 10.1, None, None),
    ]


def test_a_windcube_gives_every_height_with_its_spread(tmp_path):
    names = ("Speed (m/s)", "Speed Dispersion (m/s)", "Speed min (m/s)", "Speed max (m/s)")
    header = "\t".join(f"{height}m Wind {name}" for height in (40, 120) for name in names)
    text = f"ID System=WLS7-1\ntimezone=UTC+1\n***\nTimestamp (end of interval)\t{header}\n"
    records = read_text(tmp_path, text + "2024/01/14 13:00\t9\t1.1\t6\t12\t11\t0.9\t8\t13\n")
    assert sorted(values(records, "station", "time", "wind_speed", "wind_speed_std", "gust")) == [
        ("WLS7-1-120m", NOON, 11, 0.9, 13),
        ("WLS7-1-40m", NOON, 9, 1.1, 12),
    ]


def test_both_booms_of_a_mast_are_kept_and_neither_names_a_unit(tmp_path):
    text = "Timestamp,Spd60mN,Spd60mS,Spd60mNMax,Spd60mSMax,Dir58mS\n"
    text += "2024-01-14 12:00Z,20,18,30,27,230\n"
    with pytest.raises(InputError, match="has no unit"):
        read_text(tmp_path, text)
    records = read_text(tmp_path, text, 'loggers = [{ unit = "kn" }]')
    assert values(records, "station", *WIND[1:]) == [
        ("crane", 9.26, 13.89, 230),
        ("crane-N", 10.29, 15.43, 230),
    ]


def test_knmi_s_hourly_columns_are_in_tenths(tmp_path):
    text = "YYYYMMDD_HH,STN,DD,FH,FF,FX\n2024-01-14 11:00:00,260,230,90,20,140\n"
    text += "2024-01-14 12:00:00,260,230,100,20,150\n"
    found = values(read_text(tmp_path, text), "station", "wind_speed", "gust")
    assert found == [("06260", 9, 14), ("06260", 10, 15)]


def test_a_workbook_is_read_and_a_sheet_without_times_is_named(tmp_path, caplog):
    book = openpyxl.Workbook()
    book.active.append(["Made for the harbour master"])
    sheet = book.create_sheet("Wind")
    sheet.append(["Time (UTC)", "Wind speed (m/s)", "Gust (m/s)", "Direction"])
    for time, *wind in USUAL:
        sheet.append([datetime.fromisoformat(time), *wind])
    book.save(saved := io.BytesIO())
    assert values(read_text(tmp_path, saved.getvalue(), name="crane.xlsx"), *WIND) == USUAL
    assert "left out the sheet 'Sheet'" in caplog.text
