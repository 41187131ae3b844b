"""Too many rows, stations and sites, under the default limits unless a test lowers one."""

import json

import netCDF4
import pytest

from tests.support import grib
from tests.support.parsers import HOURLY, LOGGERS, SENSORS, SITE_TABLE, coverage
from tests.support.synop import synop

TEXTS = {"hourly": HOURLY, "sensors": SENSORS, "logger": LOGGERS[0]}


@pytest.mark.parametrize("name", TEXTS)
def test_too_many_rows_of_text_are_refused_before_they_are_split(refused, name):
    refused("stations", TEXTS[name].encode() + b"1,2\n" * 10_000_000, "limits.rows")


@pytest.mark.parametrize("name", TEXTS)
def test_a_line_without_end_is_refused_before_it_is_split(refused, name):
    refused("stations", TEXTS[name].encode() + b"1," * 30_000_000, "longer than 100,000")


def test_a_run_of_accents_takes_no_quadratic_time(refused):
    refused("stations", ("a" + "\u0301\u0316" * 150_000).encode(), "longer than 100,000")


def test_long_cells_take_no_quadratic_time(refused):
    digits = "1" * 90_000
    text = f"time (UTC),gust (m/s),{digits}\n2024-02-22 13:00,{digits[:150]}x{digits},1\n"
    refused("stations", text.encode(), "neither a number")


def test_too_many_json_values_are_refused_before_they_are_parsed(refused):
    refused("stations", b'{"type": "Coverage", "a": [' + b"{}," * 10**7 + b"1]}", "limits.rows")


def test_rows_are_counted_in_each_format_and_over_a_whole_archive(refused):
    for data in (
        json.dumps(coverage(ff=[1, 2])).encode(),
        synop([1, 2], [5.0] * 2, [(9.0, 9.0)] * 2),
    ):
        refused("stations", data, "limits.rows", rows=1)
    refused("stations", grib.tar(dict.fromkeys("ab", HOURLY.encode())), "limits.rows", rows=3)


@pytest.mark.parametrize("kind", ["stations", "mast"])
@pytest.mark.parametrize("huge", ["time", "z", "station", "other", "chunk"])
def test_netcdf_that_declares_a_huge_variable_is_refused_before_it_is_read(refused, kind, huge):
    def write(path):
        with netCDF4.Dataset(path, "w") as file:
            for name in ("time", "z", "station", "other"):
                file.createDimension(name, 2**40 if name == huge else 1)
            for name in ("time", "z", "station"):
                file.createVariable(name, "f8", (name,), chunksizes=(1,))
            file.createDimension("open", None)
            chunks = 1, 1, 400_000_000 if huge == "chunk" else 1
            file.createVariable("F", "f8", ("time", "other", "open"), chunksizes=chunks)

    refused(kind, write, "limits.rows")


def test_too_many_stations_in_a_file_are_refused(refused):
    rows = "".join(f"{number},20220218,1,10\n" for number in range(10_000, 30_001))
    refused("stations", f"STN,YYYYMMDD,HH,FH\n{rows}".encode(), "limits.sites")


def test_sites_are_read_up_to_the_limit_and_no_further(capped, refused, tmp_path):
    def sites(count):
        rows = "".join(f"{number},52,4,m/s,20\n" for number in range(count))
        return f"id,lat,lon,unit,yellow\n{rows}".encode()

    (tmp_path / "most").write_bytes(sites(20_000))
    assert capped("sites", tmp_path / "most") == 20_000
    refused("sites", sites(700_000), "limits.sites")
    tables = SITE_TABLE + SITE_TABLE.replace('"a"', '"b"')
    refused("sites", tables.encode(), "limits.sites", name="sites.toml", sites=1)


@pytest.mark.parametrize("kind", ["sites", "regions", "configuration"])
def test_a_huge_file_named_in_the_configuration_is_not_read_whole(refused, kind):
    def write(path):
        with path.open("wb") as file:
            file.truncate(10**10)

    refused(kind, write, "larger than")


@pytest.mark.parametrize("text", ["a" + ".a" * 10**6 + " = 1", "a = " + "[" * 10**6], ids=len)
def test_toml_without_a_bottom_is_refused(refused, text):
    refused("configuration", text.encode(), "nested too deeply")
