"""Products and their exports, as other programs read them."""

import cfgrib
import netCDF4
import numpy as np
import pyproj
import pytest
import xarray as xr
from pytest import approx

from opswind.errors import InputError
from opswind.products.export import netcdf
from opswind.products.export.formats import write_export
from tests.support import grib
from tests.support.commands import opswind, refusal
from tests.support.conventions import cf_findings
from tests.support.grib import read_with_eccodes
from tests.support.inputs import product_of

SPEED = 5 + np.arange(24.0).reshape(4, 6)
SPEED[1, 2] = np.nan
GRIDS = {
    "regular": grib.regular(),
    "north first, across Greenwich": grib.regular(first=(55.0, -3.0), last=(52.0, 2.0)),
    "rotated": grib.rotated(uvRelativeToGrid=0),
    "lambert": grib.lambert(uvRelativeToGrid=0),
    "lambert on an ellipsoid": grib.lambert(uvRelativeToGrid=0, shapeOfTheEarth=5),
}
KINDS = "regular", "rotated", "lambert"


def make(folder, grid=None, *, hours=(0, 1, 2), members=(None,), window=None, **options):
    """A product at out.nc, with the wind at 100 m twice that at 10 m."""
    data = b""
    for member in members:
        for hour in hours:
            given = {"grid": grid, "hours": hour, "member": member, "edition": 2} | options
            data += grib.wind(SPEED, **given) + grib.wind(2 * SPEED, 100, **given)
            data += grib.message("land_fraction", 1, 0, kind="surface", **given)
            data += grib.gust(SPEED + 9, window=window, **given) if hour else b""
    product_of(folder, data)
    return folder / "out.nc"


def exported(product, name, height=10.0):
    write_export(product, product.with_name(name), height)
    return product.with_name(name)


@pytest.mark.parametrize(
    ("kind", "members"), [*((kind, [None]) for kind in KINDS), ("regular", [0, 1, 2])]
)
def test_products_and_exports_meet_cf_with_mapping_reference_time_and_windows(
    tmp_path, kind, members
):
    product = make(tmp_path, GRIDS[kind], members=members)
    given = next(read_with_eccodes(tmp_path / "input", "latitudes", "longitudes"))
    for path in (product, exported(product, "export.nc")):
        assert cf_findings(path) == []
        with xr.open_dataset(path) as file:
            assert ("gust_member" in file) == (path == product and len(members) > 1)
            assert file.forecast_reference_time == np.datetime64("2026-01-15T06:00")
            assert file.gust.cell_methods == "time: maximum"
            window = file[file.time.bounds].values[-1]
            assert list(window) == [np.datetime64(f"2026-01-15T0{hour}:00") for hour in (7, 8)]
            crs = pyproj.CRS.from_cf(file[file.gust.grid_mapping].attrs)
            y, x = (file[name].values[-1] for name in file.gust.dims[-2:])
        to_degrees = pyproj.Transformer.from_crs(crs, crs.source_crs or crs, always_xy=True)
        corner = given["longitudes"][-1], given["latitudes"][-1]
        assert to_degrees.transform(x, y) == approx(corner, abs=1e-3)


def test_the_checker_notices_a_wrong_unit(tmp_path):
    with netCDF4.Dataset(product := make(tmp_path), "a") as file:
        file["gust"].units = "kg"
    assert "gust" in str(cf_findings(product))


def test_netcdf_has_the_shape_that_fews_imports_and_the_components_of_the_input(tmp_path):
    output = tmp_path / "fews.nc"
    opswind("export", make(tmp_path), "-o", output, "--height", "100")
    with xr.open_dataset(output) as file:
        assert file.height == 100
        for name in ("eastward_wind", "northward_wind", "wind_speed", "gust"):
            assert file[name].dims == ("time", "y", "x")
            assert file[name].units == "m s-1" and file[name].standard_name
        assert [file[name].axis for name in ("time", "y", "x")] == ["T", "Y", "X"]
        assert file.eastward_wind[-1].values == approx(1.2 * SPEED, abs=0.04, nan_ok=True)
        assert file.northward_wind[-1].values == approx(1.6 * SPEED, abs=0.04, nan_ok=True)
    with xr.open_dataset(output, mask_and_scale=False) as file:
        assert file.gust[-1, 1, 2] == file.gust._FillValue


def test_a_wind_along_a_lambert_grid_is_exported_towards_true_east_and_north(tmp_path):
    along = {"grid": grib.lambert(), "edition": 2}
    product_of(tmp_path, grib.message("u", 0, **along), grib.message("v", 20, **along))
    with xr.open_dataset(exported(tmp_path / "out.nc", "export.nc")) as file:
        projection = pyproj.Proj(pyproj.CRS.from_cf(file.crs.attrs))
        turn = projection.get_factors(file.longitude.values, file.latitude.values)
        bearing = np.radians(turn.meridian_convergence)
        assert np.abs(bearing).max() > 0.2
        assert file.eastward_wind[0].values == approx(20 * np.sin(bearing), abs=0.03)
        assert file.northward_wind[0].values == approx(20 * np.cos(bearing), abs=0.03)


@pytest.mark.parametrize("kind", GRIDS)
def test_grib_lies_on_the_grid_of_the_input_and_keeps_its_missing_points(tmp_path, kind):
    path = exported(make(tmp_path, GRIDS[kind]), "export.grib2")
    keys = "gridType", "latitudes", "longitudes", "values", "uvRelativeToGrid", "numberOfMissing"
    given = next(read_with_eccodes(tmp_path / "input", *keys))
    u = next(read_with_eccodes(path, *keys))
    assert (u["gridType"], u["uvRelativeToGrid"], u["numberOfMissing"]) == (given["gridType"], 0, 1)
    for key in ("latitudes", "longitudes"):
        assert u[key] == approx(given[key], abs=2e-5)
    assert u["values"] == approx(given["values"], abs=0.02)


@pytest.mark.parametrize(
    ("options", "windows"),
    [
        ({}, [(0, 0), (0, 60), (60, 120)]),
        ({"hours": (3, 6), "window": 3}, [(0, 180), (180, 360)]),
        ({"hours": (0.25, 0.5), "window": 0.25, "in_minutes": True}, [(0, 15), (15, 30)]),
    ],
)
def test_grib_gusts_are_maxima_over_their_windows(tmp_path, options, windows):
    path = exported(make(tmp_path, **options), "export.grib2")
    keys = "productDefinitionTemplateNumber", "stepType", "dataDate", "dataTime", "validityTime"
    steps = "indicatorOfUnitOfTimeRange", "forecastTime", "lengthOfTimeRange", "parameterNumber"
    gusts = [m for m in read_with_eccodes(path, *keys, *steps) if m["parameterNumber"] == 22]
    for found, (start, end) in zip(gusts, windows, strict=True):
        minutes = {0: 1, 1: 60}[found["indicatorOfUnitOfTimeRange"]]
        valid = 600 + 100 * (end // 60) + end % 60
        assert [found[key] for key in keys] == [8, "max", 20260115, 600, valid]
        assert found["forecastTime"] * minutes == start
        assert found["lengthOfTimeRange"] * minutes == end - start


def test_cfgrib_reads_the_times_and_values(tmp_path):
    path = exported(make(tmp_path), "export.grib2")
    files = cfgrib.open_datasets(path, indexpath="", read_keys=["parameterNumber"])
    fields = {f.GRIB_parameterNumber: f for file in files for f in file.data_vars.values()}
    expected = {0: SPEED * 0 + 216.9, 1: SPEED, 2: 0.6 * SPEED, 3: 0.8 * SPEED, 22: SPEED + 9}
    assert fields.keys() == expected.keys()
    for number, field in fields.items():
        assert list(field.valid_time.dt.hour) == [6, 7, 8]
        assert field.heightAboveGround == 10
        assert field[-1].values == approx(expected[number], abs=0.02, nan_ok=True)


def test_a_run_of_gusts_alone_exports_its_wind_as_missing_not_as_calm(tmp_path):
    product_of(tmp_path, grib.gust(20))
    path = exported(tmp_path / "out.nc", "export.grib2")
    messages = list(read_with_eccodes(path, "numberOfMissing", "values"))
    assert [m["numberOfMissing"] for m in messages] == [24, 24, 24, 24, 0]
    assert messages[-1]["values"] == approx(20)


def test_an_incomplete_run_is_exported_with_a_word_of_what_it_lacks(tmp_path):
    product = make(tmp_path, hours=(1, 2, 4, 5))
    assert "+3 h" in opswind("export", product, "-o", tmp_path / "a.grib2").stderr


def test_mistakes_are_refused_and_leave_the_files_as_they_were(tmp_path, monkeypatch):
    product = make(tmp_path)
    output = exported(product, "export.nc")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert "only at 10, 50, 100 m" in refusal("export", product, "-o", output, "--height", "80")
    for source, target, cause in [
        (product, product, "other than the input"),
        (product, tmp_path / "a.csv", "must end in"),
        (tmp_path / "input", output, "not a whole opswind product"),
        (output, tmp_path / "again.nc", "not a whole opswind product"),
    ]:
        with pytest.raises(InputError, match=cause):
            write_export(source, target, 10)
    monkeypatch.setattr(netcdf, "fields_at", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        write_export(product, output, 10)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
