import json

import pytest

from opswind.errors import InputError
from opswind.readers.sniff import looks_whole
from tests.support.station_text import read_text, values
from tests.support.synop import platform_synop, synop

TIMES = ["2024-02-22T12:00:00Z", "2024-02-22T13:10:00+01:00"]


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize("order", [1, -1])
def test_synop_gives_the_gust_of_10_minutes_and_not_of_6_hours(tmp_path, compressed, order):
    gusts = [(14.0, 30.0)[::order], (17.5, 31.0)[::order]]
    message = synop(
        [201, 447], [10.0, 12.0], gusts, compressed=compressed, gust_minutes=(10, 360)[::order]
    )
    records = read_text(tmp_path, b"\x01\r\r\nISMD01 EHDB 221200\r\r\n" + message + b"\r\r\n\x03")
    columns = "station", "time", "interval", "wind_speed", "gust", "sensor_height", "reduced"
    assert values(records, *columns) == [
        ("06201", "2024-02-22 12:00", 600, 10, 14, 62.5, True),
        ("06447", "2024-02-22 12:00", 600, 12, 17.5, 62.5, False),
    ]


def test_synop_with_only_longer_gusts_has_no_gust(tmp_path):
    message = synop([260], [10.0], [(20.0, 30.0)], gust_minutes=(60, 360))
    assert values(read_text(tmp_path, message), "wind_speed", "gust") == [(10, None)]


def test_a_platform_without_a_wmo_number_goes_by_its_own_identifier(tmp_path):
    records = read_text(tmp_path, platform_synop("LF4B", 14.0) + platform_synop("LF5T", 9.0))
    assert values(records, "station", "wind_speed") == [("LF4B", 14), ("LF5T", 9)]


def test_a_cut_bulletin_is_refused_whole(tmp_path):
    message = synop([260], [10.0], [(20.0, 30.0)])
    with pytest.raises(InputError, match="truncated"):
        read_text(tmp_path, message + message[:-9])


def test_the_users_sensor_height_overrides_the_bulletins(tmp_path):
    message = synop([258, 260], [10.0] * 2, [(20.0, 30.0)] * 2)
    records = read_text(tmp_path, message, "stations.258.sensor_height = 17.5")
    assert values(records, "sensor_height") == [(None,), (62.5,)]


def _coverage(id_key, station, **ranges):
    axes = {"x": {"values": [5.18]}, "y": {"values": [52.1]}, "t": {"values": TIMES}}
    ranges = {name: {"type": "NdArray", "values": each} for name, each in ranges.items()}
    return {"type": "Coverage", id_key: station, "domain": {"axes": axes}, "ranges": ranges}


def test_knmis_coverages_are_read_as_its_netcdf_is(tmp_path):
    key = "eumetnet:locationId"
    coverages = [
        _coverage(key, "0-20000-0-06260", ff=[9, None], gff=[14, 15], fx=[30, 30], dd=[240, None]),
        _coverage(key, "06252", ff=[16, None], ffs=[20, None]),
        _coverage(key, "06210", ta=[5, 5]),
    ]
    text = json.dumps({"type": "CoverageCollection", "coverages": coverages})
    columns = "station", "time", "wind_speed", "gust", "wind_from_direction", "reduced", "latitude"
    assert values(read_text(tmp_path, text), *columns) == [
        ("06252", "2024-02-22 12:00", 20, None, None, False, 52.1),
        ("06260", "2024-02-22 12:00", 9, 14, 240, True, 52.1),
        ("06260", "2024-02-22 12:10", None, 15, None, True, 52.1),
    ]
    assert looks_whole(tmp_path / "crane.csv")
    with pytest.raises(InputError, match="truncated"):
        read_text(tmp_path, text[:-1])
    assert looks_whole(tmp_path / "crane.csv") is False


def test_e_soh_keeps_periods_apart_and_heeds_units(tmp_path):
    ranges = {
        "wind_speed:10.0:mean:PT10M": [36, None],
        "wind_speed_of_gust:10.0:maximum:PT10M": [15, None],
        "wind_speed_of_gust:10.0:maximum:PT1H": [22, None],
    }
    coverage = _coverage("rodeo:wigosId", "0-20000-0-01492", **ranges)
    coverage["parameters"] = {"wind_speed:10.0:mean:PT10M": {"unit": {"label": {"en": "km/h"}}}}
    records = read_text(tmp_path, json.dumps(coverage))
    assert values(records, "station", "interval", "wind_speed", "gust", "sensor_height") == [
        ("01492", 600, 10, 15, 10),
        ("01492", 3600, None, 22, 10),
    ]


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        ({"type": "FeatureCollection"}, "no CoverageJSON"),
        ({"type": "Coverage"}, "without 'ranges'"),
        (_coverage("id", "x", ff=[1, 2]), "names no station"),
        (_coverage("rodeo:wigosId", "x", ff=[1]), "1 values for 2 times"),
    ],
)
def test_other_json_is_refused_with_its_cause(tmp_path, document, cause):
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path, json.dumps(document))
