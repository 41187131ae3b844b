"""The generated 10-minute files, as netCDF4 sees them, against what the real feed does."""

from datetime import UTC, datetime, timedelta

import netCDF4
import numpy as np
import pytest

from opswind.demo.stations import write_ten_minute
from opswind.demo.storm import Storm
from opswind.demo.terrain import Terrain

STORM = Storm(datetime(2026, 1, 10, 6, tzinfo=UTC))
SENSOR = {"ffs", "gffs", "fsd", "fx", "fxs", "dsd", "wsi"}


def read(path):
    with netCDF4.Dataset(path) as file:
        file.set_auto_mask(False)
        return {name: variable[:] for name, variable in file.variables.items()}


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    end = STORM.start + timedelta(hours=18)
    return read(write_ten_minute(tmp_path_factory.mktemp("day"), STORM, end, records=144))


def series(day, name, station):
    return day[name][list(day["station"]).index(station)]


@pytest.mark.parametrize(
    ("layout", "fill", "extra", "units"),
    [
        (2022, -9999, set(), ("m s-1", "degree")),
        (2025, -9999, SENSOR, ("m s-1", "degree")),
        (2026, np.nan, SENSOR, ("m/s", "°")),
    ],
)
def test_each_layout_has_its_variables_fill_and_units(tmp_path, layout, fill, extra, units):
    path = write_ten_minute(tmp_path, STORM, STORM.start, layout=layout)
    assert path.name == "KMDS__OPER_P___10M_OBS_L2_202601100600.nc"
    with netCDF4.Dataset(path) as file:
        always = {"station", "stationname", "time", "lat", "lon", "height", "dd", "ff", "gff"}
        assert file.variables.keys() == always | extra
        assert file["gff"].dimensions == ("station", "time")
        np.testing.assert_equal(file["gff"]._FillValue, fill)
        assert (file["ff"].units, file["dd"].units) == units
        assert str(netCDF4.num2date(file["time"][0], file["time"].units)) == "2026-01-10 06:00:00"
        assert {"06260", "06201", "78990"} <= set(file["station"][:])


def test_a_platform_is_reduced_as_in_the_feed_and_de_bilt_is_not(day):
    # D15-FA-1 in KNMI's file of 2026-03-03 08:20.
    for given, sensor, ratio in (("ff", "ffs", 6.91925 / 8.37), ("gff", "gffs", 7.91968 / 9.24)):
        reduction = series(day, given, "06201") / series(day, sensor, "06201")
        assert reduction == pytest.approx(ratio, abs=0.001)
        assert (series(day, given, "06260") == series(day, sensor, "06260")).all()


def test_gusts_lie_about_three_sigma_above_the_mean(day):
    normalised = (day["gffs"] - day["ffs"]) / day["fsd"]
    assert normalised.min() > 1.5
    assert 2.6 < np.median(normalised) < 3  # WR 2009-02, table A.0.2.
    assert (day["fxs"] >= day["gffs"]).all()


@pytest.mark.parametrize("strength", [0, 1])
def test_no_value_repeats_the_one_before(tmp_path, strength):
    storm = Storm(STORM.start, strength)
    values = read(write_ten_minute(tmp_path, storm, storm.peak_time, records=36))
    for name in ("ffs", "gffs", "dd", "fsd"):
        assert np.diff(values[name]).all(), name


def test_a_file_holds_the_same_as_the_merged_day(tmp_path, day):
    alone = read(write_ten_minute(tmp_path, STORM, STORM.start + timedelta(hours=18)))
    assert (alone["gff"][:, 0] == day["gff"][:, -1]).all()


def test_stations_keep_their_own_bias_against_the_model(day):
    inland = [f"06{number}" for number in (275, 278, 279, 280, 283, 290, 348, 350, 356)]
    inland += ["06370", "06375", "06377", "06380", "06391", "06392"]
    places = Terrain.at(*([series(day, name, id) for id in inland] for name in ("lat", "lon")))
    times = (STORM.start + timedelta(minutes=10 * slot - 5) for slot in range(-35, 109))
    model = np.transpose([STORM.weather(places, time).speed(10) for time in times])
    ratio = np.array([series(day, "ff", id) for id in inland]) / model
    early, late = ratio[:, :72].mean(axis=1), ratio[:, 72:].mean(axis=1)
    assert 0.02 < ratio.mean(axis=1).std() < 0.1
    assert np.corrcoef(early, late)[0, 1] > 0.5


@pytest.mark.parametrize("month", [1, 7])
def test_stations_measure_orange_in_winter_and_in_summer(tmp_path, month):
    storm = Storm(STORM.start.replace(month=month))
    values = read(write_ten_minute(tmp_path, storm, storm.peak_time, records=12))
    assert series(values, "gff", "06240").max() > 100 / 3.6
    assert 120 / 3.6 < values["gff"].max() < 45
