import contextlib
import gzip
import random
from datetime import timedelta

import numpy as np
import pytest

import opswind
from opswind.readers.sniff import holds_grib, looks_whole
from tests.support import grib
from tests.support.grib import message, wind
from tests.support.inputs import product_of, ten_minute_file

RAMP = np.arange(24.0).reshape(4, 6)
GOOD = wind(RAMP)
TAR = grib.tar({"a": GOOD, "b": wind(RAMP, hours=2)})
BAD = {
    "empty": (b"", "empty"),
    "foreign": (b"<html>403 Forbidden</html>", "not a GRIB file"),
    "truncated": (GOOD[:-20], "truncated"),
    "no end marker": (GOOD[:-1] + b"0", "no end marker"),
    "no start marker": (b"XXXX" + GOOD[4:], "no start marker"),
    "windless": (message("temperature", 280, 2), "holds no wind"),
    "u alone": (message("u", 5), "both u and v"),
    "pressure levels alone": (wind(5, 100, kind="isobar"), "holds no wind"),
    "all masked": (wind(np.nan), "holds no wind"),
    "no coefficients": (wind(5, 65, kind="hybrid"), "without their coefficients"),
    "two runs": (GOOD + wind(5, run=grib.RUN + timedelta(hours=1)), "holds 2 runs"),
    "tar cut in a member": (TAR[:1600], "truncated"),
    "tar cut between members": (TAR[:2048], "truncated"),
    "tar with a damaged header": (TAR[:2050] + b"x" * 200 + TAR[2250:], "damaged"),
    "tar of a cut file": (grib.tar({"a": GOOD[:-9]}), "input/a: truncated"),
    "tar without GRIB": (grib.tar({"a": b"x", "b": b"y"}), "holds no GRIB"),
    "cut gzip": (gzip.compress(GOOD)[:-12], "damaged archive"),
    "cut zip": (b"PK\x03\x04" + bytes(60), "damaged archive"),
    "deep nesting": (grib.tar({"a": grib.tar({"b": grib.tar({"c": TAR})})}), "nested"),
}


@pytest.mark.parametrize("name", BAD)
def test_a_bad_forecast_is_refused_in_one_line_and_leaves_nothing_behind(tmp_path, name):
    data, cause = BAD[name]
    with pytest.raises(opswind.InputError, match=cause) as refusal:
        product_of(tmp_path, data)
    assert str(refusal.value).startswith(str(tmp_path / "input"))
    assert "\n" not in str(refusal.value)
    assert {path.name for path in tmp_path.iterdir()} == {"input", "config.toml"}


@pytest.mark.parametrize("limit", ["grid_points = 23", "archive_members = 1", "file_gb = 1e-6"])
def test_a_limit_is_named_when_it_is_passed(tmp_path, limit):
    with pytest.raises(opswind.InputError, match=f"limits.{limit.split()[0]}"):
        product_of(tmp_path, TAR, config=f"[limits]\n{limit}")


@pytest.mark.parametrize("edition", [1, 2])
def test_a_changed_byte_gives_a_product_or_a_refusal_and_no_other_output(tmp_path, capfd, edition):
    whole, chance = wind(RAMP, edition=edition), random.Random(edition)
    for _ in range(80):
        data = bytearray(whole)
        data[chance.randrange(len(data) // 2)] = chance.choice([0, 1, 127, 255])
        with contextlib.suppress(opswind.InputError):
            assert product_of(tmp_path, data).sizes["time"] == 1
    assert capfd.readouterr() == ("", "")


def test_a_file_still_being_copied_does_not_look_whole(tmp_path):
    stations = ten_minute_file(tmp_path / "s.nc", ["06260"], ff=5).read_bytes()
    path = tmp_path / "file"
    for data, cut, is_forecast in ((GOOD, -5, True), (TAR, 2048, True), (stations, -5, False)):
        path.write_bytes(data)
        assert (looks_whole(path), holds_grib(path)) == (True, is_forecast)
        path.write_bytes(data[:cut])
        assert looks_whole(path) is False


def test_bad_station_files_are_refused_by_name_and_cause(tmp_path):
    whole = ten_minute_file(tmp_path / "whole", ["06260"], ff=5).read_bytes()
    for name, data in {"cut": whole[:2000], "nothing": b"", "text": b"hello"}.items():
        (tmp_path / name).write_bytes(data)
    ten_minute_file(tmp_path / "rain", ["06260"], rg=5)
    ten_minute_file(tmp_path / "masked", ["06260"], ff=np.nan, gff=np.nan)
    product_of(tmp_path, GOOD)
    causes = {
        "cut": "truncated",
        "nothing": "the file is empty",
        "text": "not a format",
        "rain": "holds no wind",
        "masked": "holds no wind",
        "out.nc": "a NetCDF file, but not of stations",
        "absent": "no such file",
    }
    for name, cause in causes.items():
        with pytest.raises(opswind.InputError, match=f"{name}: {cause}"):
            opswind.observations(tmp_path / name)
