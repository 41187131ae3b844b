"""`opswind.forecast()` on Datasets and NetCDF. What the same GRIB gives is the expected value."""

import cfgrib
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx

import opswind
from opswind.products.netcdf.reader import Product
from tests.support import grib
from tests.support.inputs import product_of

RAMP = 5 + np.arange(24.0).reshape(4, 6) / 4
GRIDS = {
    "regular": grib.regular(),
    "rotated": grib.rotated(),
    "lambert": grib.lambert(),
    "global": grib.regular(4, 6, (60, 0), (30, 300)),
}


def run(grid, members=(None,)):
    steps = []
    for hour in (1, 2, 3):
        for member in members:
            keys = {"hours": hour, "grid": grid, "edition": 2, "centre": 85, "member": member}
            speed = RAMP + hour + (member or 0)
            steps += [grib.wind(speed, **keys), grib.message("gust", 1.5 * speed, **keys)]
            steps += [grib.wind(speed + 3, height, **keys) for height in (50, 250)]
    return b"".join(steps)


def opened(folder):
    return cfgrib.open_datasets(folder / "input", backend_kwargs={"indexpath": ""})


def forecast(inputs, folder):
    with opswind.forecast(inputs, folder / "again.nc") as product:
        return product.load()


def assert_same(product, expected):
    for name in ("gust", "wind_speed", "wind_from_direction", "latitude", "longitude"):
        assert product[name].values == approx(expected[name].values, abs=0.11, nan_ok=True), name
    for name in ("time", "time_bounds", "forecast_reference_time", "gust_method", "height"):
        assert (product[name].values == expected[name].values).all(), name


@pytest.mark.parametrize("grid", GRIDS)
def test_what_cfgrib_opens_gives_what_the_grib_gives(tmp_path, grid):
    expected = product_of(tmp_path, run(GRIDS[grid]))
    assert_same(forecast(opened(tmp_path), tmp_path), expected)


def test_an_ensemble_on_a_lambert_grid_can_be_cropped_and_saved_first(tmp_path):
    expected = product_of(tmp_path, run(GRIDS["lambert"], (0, 1, 2)))
    crop = {"x": slice(2, 5), "y": slice(1, 3)}
    paths = []
    for dataset in opened(tmp_path):
        paths.append(tmp_path / f"part{len(paths)}.nc")
        dataset.isel(crop).to_netcdf(paths[-1])
    product = forecast(paths, tmp_path)
    assert_same(product, expected.isel(crop))
    assert product.gust_member.values == approx(expected.gust_member.isel(crop).values)


def cf(unit="m s-1", **more):
    times = pd.date_range("2026-01-15 06:00", periods=3, freq="h")
    names = {"ff_10m": "wind_speed", "dd_10m": "wind_from_direction", "fx": "wind_speed_of_gust"}
    values = {"ff_10m": 20, "dd_10m": 270, "fx": 30}
    return xr.Dataset(
        {
            key: (
                ("time", "lon", "lat"),
                np.full((3, 3, 2), values[key], float),
                {"standard_name": name, "units": "degree" if key == "dd_10m" else unit},
            )
            for key, name in names.items()
        },
        {"time": times, "lat": [52.0, 53.0], "lon": [359.0, 0.0, 1.0]} | more,
    )


@pytest.mark.parametrize(("unit", "gust"), [("m s-1", 30), ("knots", 15.43), ("km h-1", 8.33)])
def test_cf_names_and_units_are_followed(tmp_path, unit, gust):
    product = forecast(cf(unit), tmp_path)
    assert product.gust.values == approx(gust, abs=0.01)
    assert product.wind_from_direction.values == approx(270)
    assert (product.gust.shape, product.missing) == ((3, 1, 2, 3), "nothing")
    assert (product.longitude.values % 360).tolist() == [359, 0, 1]


@pytest.mark.parametrize(
    ("dataset", "cause"),
    [
        (cf("Bft"), "ff_10m: 'Bft' is no unit of speed"),
        (cf(lon=[0.0, 1.0, 5.0]), "not evenly spaced"),
        (cf(time=[0, 1, 2]), "its times are not dates"),
        (cf().isel(lon=slice(0)), "its lon is empty"),
        (cf().isel(lat=0), "has no rows and columns"),
        (cf(pressure=850), "holds no wind near the ground .*: ff_10m, dd_10m, fx"),
    ],
)
def test_a_dataset_that_cannot_be_used_is_refused_with_the_cause(tmp_path, dataset, cause):
    with pytest.raises(opswind.InputError, match=cause):
        forecast(dataset, tmp_path)


@pytest.mark.parametrize("grid", GRIDS)
def test_a_product_converted_to_netcdf4_is_read_as_it_was(tmp_path, grid):
    expected = product_of(tmp_path, run(GRIDS[grid], (0, 1)))
    converted = tmp_path / "converted.nc"
    expected.to_netcdf(converted, format="NETCDF4")
    assert forecast(converted, tmp_path).identical(expected)
    with Product(converted) as product, Product(tmp_path / "out.nc") as original:
        assert product.layout == original.layout
        assert (product.records() == original.records()).all()


def test_a_product_can_be_cropped(tmp_path):
    part = product_of(tmp_path, run(GRIDS["lambert"])).isel(x=slice(1, 4), time=[0, 2])
    assert_same(forecast(part, tmp_path), part)
