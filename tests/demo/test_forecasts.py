"""The generated files, as ecCodes sees them, against what is known of the real ones."""

import tarfile
from datetime import UTC, datetime, timedelta

import eccodes
import numpy as np
import pytest

from opswind.demo.forecasts import write_arome, write_p1
from opswind.demo.storm import Storm
from tests.support.knmi_runs import P1_REST, write_p2a

RUN = datetime(2026, 1, 10, 22, tzinfo=UTC)
STORM = Storm(RUN - timedelta(hours=4))
GRIB1 = ("indicatorOfParameter", "indicatorOfTypeOfLevel", "level", "timeRangeIndicator")
GRIB2 = ("discipline", "parameterCategory", "parameterNumber", "typeOfFirstFixedSurface", "level")


class Message:
    def __init__(self, data):
        self.handle = eccodes.codes_new_from_message(data)
        self.length = self.get("totalLength")[0]
        self.values = eccodes.codes_get_values(self.handle)

    def get(self, *keys, kind=int):
        return tuple(eccodes.codes_get(self.handle, key, kind) for key in keys)


def messages(data):
    found = []
    while data:
        found.append(Message(data))
        data = data[found[-1].length :]
    return found


def members(path):
    with tarfile.open(path, "r:") as tar:
        return {entry.name: tar.extractfile(entry).read() for entry in tar}


def by_keys(data, keys):
    return {message.get(*keys): message for message in messages(data)}


@pytest.fixture(scope="module")
def full_step(tmp_path_factory):
    path = write_p1(tmp_path_factory.mktemp("p1"), STORM, RUN, last_step=2, more_fields=P1_REST)
    return members(path)["HA43_N20_202601102200_00200_GB"]


def test_the_tar_has_knmis_names_out_of_order_with_pax_headers(tmp_path):
    path = write_p1(tmp_path, STORM, RUN, size=8)
    assert [file.name for file in tmp_path.iterdir()] == ["HARM43_V1_P1_2026011022.tar"]
    with tarfile.open(path, "r:") as tar:
        assert all(entry.pax_headers for entry in tar)
        names = tar.getnames()
    assert names != sorted(names)
    assert sorted(names) == [f"HA43_N20_202601102200_0{lead:02}00_GB" for lead in range(61)]


def test_a_cy43_step_is_49_messages_of_table_253_in_16_bits(full_step):
    found = by_keys(full_step, GRIB1)
    assert len(found) == len(messages(full_step)) == 49
    keys = "edition", "centre", "table2Version", "bitsPerValue", "dataDate", "dataTime"
    assert {m.get(*keys) for m in found.values()} == {(1, 99, 253, 16, 20260110, 2200)}
    assert {m.get("packingType", kind=str) for m in found.values()} == {("grid_simple",)}
    assert found.keys() >= {
        *((code, 105, height, 0) for code in (33, 34) for height in (10, 50, 100, 200, 300)),
        *((11, 105, height, 0) for height in (0, 2, 50, 100, 200, 300, 800, 801, 802)),
        *((code, 105, 0, 0) for code in (1, 67, 81)),
        (122, 105, 0, 4),
    }
    assert found[162, 105, 10, 2].get("P1", "P2") == found[163, 105, 10, 2].get("P1", "P2")
    assert found[162, 105, 10, 2].get("startStep", "endStep") == (1, 2)
    masked = [m for m in found.values() if m.get("bitmapPresent") == (1,)]
    assert [9999 in m.values for m in masked] == [True] * 3


def test_the_full_grid_and_size_are_knmis(full_step):
    mask = by_keys(full_step, GRIB1)[81, 105, 0, 0]
    assert mask.get("Ni", "Nj", "jScansPositively") == (390, 390, 1)
    latitudes, longitudes = (
        eccodes.codes_get_array(mask.handle, key) for key in ("latitudes", "longitudes")
    )
    assert latitudes[[0, 390, -1]] == pytest.approx([49, 49.018, 56.002])
    assert longitudes[[0, 1, -1]] == pytest.approx([0, 0.029, 11.281])
    assert 61 * len(full_step) == pytest.approx(868e6, rel=0.01)


def test_cy46_is_the_same_weather_in_46_grib2_messages_timed_in_minutes(tmp_path):
    old, new = (
        write_p1(tmp_path, STORM, RUN, cycle=cycle, size=20, last_step=3, more_fields=P1_REST)
        for cycle in (43, 46)
    )
    assert new.name == "HARM46_V1_P1_2026011022.tar"
    step = members(new)["HA46_N20_202601102200_00300_GB"]
    keys = "edition", "centre", "generatingProcessIdentifier", "indicatorOfUnitOfTimeRange"
    assert [m.get(*keys) for m in messages(step)] == [(2, 99, 43, 0)] * 46
    found = by_keys(step, GRIB2)
    wind, gust = found[0, 2, 2, 103, 100], found[0, 2, 23, 103, 10]
    assert wind.get("productDefinitionTemplateNumber", "forecastTime") == (0, 180)
    keys = "productDefinitionTemplateNumber", "typeOfStatisticalProcessing", "forecastTime"
    assert gust.get(*keys, "lengthOfTimeRange") == (8, 2, 120, 60)
    assert gust.get("validityDate", "validityTime") == (20260111, 100)
    grib1 = by_keys(members(old)["HA43_N20_202601102200_00300_GB"], GRIB1)
    assert wind.values == pytest.approx(grib1[33, 105, 100, 0].values, abs=0.01)
    assert gust.values == pytest.approx(grib1[162, 105, 10, 2].values, abs=0.01)


def test_only_the_file_name_tells_an_ensemble_member(tmp_path):
    files = members(write_p2a(tmp_path, STORM, RUN, size=12, last_step=1))
    control, other = (
        by_keys(files[f"harm43_v1_ned_uwcw_meteo_{member}_202601102200_00100_GB"], GRIB1)
        for member in ("000", "021")
    )
    assert len(files) == 6 * 2
    assert {key[::2] for key in control} == {
        *((code, height) for code in (33, 34) for height in (10, 50)),
        *((162, 10), (163, 10)),
    }
    for key, message in control.items():
        assert message.get("md5Section1", kind=str) == other[key].get("md5Section1", kind=str)
        assert 0 < np.abs(message.values - other[key].values).mean() < 2


def test_six_ensemble_runs_make_thirty_members_and_the_control(tmp_path):
    runs = (RUN + timedelta(hours=hours) for hours in range(6))
    names = (
        n for run in runs for n in members(write_p2a(tmp_path, STORM, run, size=4, last_step=0))
    )
    assert {int(name.split("_")[5]) for name in names} == set(range(31))


def test_the_tke_source_runs_north_first_with_a_file_for_each_kind_of_field(tmp_path):
    paths = write_arome(tmp_path, STORM, RUN, size=20, last_step=1)
    tke, gust, wind = (messages(path.read_bytes()) for path in paths)
    assert {m.get(*GRIB2) for m in tke} == {
        (0, 19, 11, 103, height) for height in (10, 20, 35, 50, 75, 100, 150, 200)
    }
    assert {m.get(*GRIB2[:3]) for m in gust} == {(0, 2, 22), (2, 0, 0)}
    assert {m.get(*GRIB2[:3]) for m in wind} == {(0, 2, 2), (0, 2, 3)}
    assert {m.get("packingType", kind=str) for m in tke + wind} == {("grid_ccsds",)}
    land = gust[1]
    assert land.get("jScansPositively") == (0,)
    assert (land.values[0], land.values[-1]) == (0, 1)  # The North Sea, and Germany.


def test_the_seed_decides_every_byte(tmp_path):
    first, again, other = (
        write_p1(tmp_path, Storm(STORM.start, seed=seed), RUN, size=10, last_step=1).read_bytes()
        for seed in (1, 1, 2)
    )
    assert first == again != other
