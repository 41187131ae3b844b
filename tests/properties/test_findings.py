"""Input with which fuzzing once got a traceback, an abort or a hang out of a reader."""

import json

import pytest

from opswind.errors import OpswindError
from tests.support import grib
from tests.support.parsers import HOURLY, PARSERS, RAMP, coverage
from tests.support.station_text import read_text

SQUARE = {"type": "Polygon", "coordinates": [[[4, 52], [5, 52], [5, 53], [4, 52]]]}
REFUSED = {
    "names after a number": ("knmi_text", "260;" + HOURLY[1:], "line 3: 1 values for 2"),
    "unnamed column before a short row": ("knmi_text", HOURLY.replace("HH", ","), "for 8 columns"),
    "huge coordinate": ("regions", json.dumps(SQUARE).replace("53", "9" * 400), "no GeoJSON geo"),
    "half a character in crs": (
        "regions",
        json.dumps(SQUARE | {"crs": {"properties": {"name": "\ud800"}}}),
        "`crs` is unknown",
    ),
    "unknown user": ("configuration", 'data_dir = "~no-such-user/a"', "home directory"),
    "endless number": ("configuration", "limits.rows = " + "9" * 5000, "not valid TOML"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_it_is_refused_with_its_cause(tmp_path, name):
    parser, text, cause = REFUSED[name]
    (tmp_path / "input").write_text(text)
    with pytest.raises(OpswindError, match=cause):
        PARSERS[parser].parse(tmp_path / "input")


def test_half_a_character_in_a_stations_name_is_replaced(tmp_path):
    document = coverage(ff=[1, 2]) | {"eumetnet:locationId": "a\ud800"}
    assert set(read_text(tmp_path, json.dumps(document))["station"]) == {"a-"}


@pytest.mark.parametrize("scale", [b"\x7f\xff", b"\xff\xff"])
def test_a_decimal_scale_beyond_any_float_is_left_to_eccodes(tmp_path, scale):
    message = grib.message("u", RAMP)
    (tmp_path / "input").write_bytes(message[:34] + scale + message[36:])
    assert PARSERS["grib_headers"].parse(tmp_path / "input") == [None]
