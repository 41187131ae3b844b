import numpy as np
import pytest
import xarray as xr
from pytest import approx

import opswind
from opswind.products.netcdf.layout import ProductVariable
from opswind.products.netcdf.reader import Product
from opswind.readers.grib.index import expected_leads
from tests.support import grib
from tests.support.grib import gust, message, wind
from tests.support.inputs import methods, product_of

RAMP = 5 + np.arange(24.0).reshape(4, 6)
CORRECTED = "[forecast]\nshear_correction = true"


def over_grass(height):
    return 2 * np.log(height / 0.03)


def profile(**options):
    return b"".join(wind(over_grass(z), z, **options) for z in (10, 50, 100, 200, 300))


def tke():
    return message("tke", 8, 10) + message("tke", 8, 200)


def column(product, name):
    return product[name].values[-1, :, 0, 0]


@pytest.mark.parametrize(
    ("files", "order", "at_10_m"),
    [
        (lambda: [profile(), tke(), gust(30)], ["model", "tke", "tke", "tke"], 30),
        (lambda: [profile(), tke()], ["tke"] * 4, over_grass(10) + 11.6),
        (lambda: [profile(), gust(30)], ["model", *["carried"] * 3], 30),
        (lambda: [profile()], ["shear", *["carried"] * 3], over_grass(137)),
        (lambda: [wind(over_grass(10))], ["roughness"], over_grass(137)),
        (lambda: [gust(30)], ["model"], 30),
    ],
)
def test_the_best_gust_is_the_first_that_the_input_allows(tmp_path, files, order, at_10_m):
    product = product_of(tmp_path, *files())
    assert methods(product) == order
    assert column(product, "gust")[0] == approx(at_10_m, abs=0.02)


def test_each_variable_follows_a_log_profile_at_the_heights_configured(tmp_path):
    product = product_of(tmp_path, profile(), gust(20), config="forecast.heights = [140, 10, 80]")
    heights = np.array([10, 80, 140])
    speed = over_grass(heights)
    assert column(product, "wind_speed") == approx(speed, abs=0.01)
    assert column(product, "gust_shear") == approx(over_grass(13.7 * heights), abs=0.02)
    assert column(product, "gust") == approx(speed + 20 - speed[0], abs=0.01)
    assert column(product, "turbulence_intensity") == approx(2.2 * 0.82 / speed, abs=0.001)


def test_speed_is_not_lost_where_the_wind_turns_with_height(tmp_path):
    levels = message("u", 10), message("v", 0), message("u", 0, 100), message("v", 10, 100)
    assert column(product_of(tmp_path, *levels), "wind_speed") == approx([10, 10, 10])


def test_a_height_above_the_levels_is_left_out_and_named(tmp_path):
    product = product_of(tmp_path, profile(), config="forecast.heights = [10, 400]")
    assert product.height.values.tolist() == [10]
    assert "no wind at 400 m" in product.comment


def test_the_models_gust_counts_when_the_wind_is_given_aloft_only(tmp_path):
    product = product_of(tmp_path, wind(15, 100), gust(30))
    assert (methods(product)[0], product.gust.sel(height=10).values.min()) == ("model", 30)


@pytest.mark.parametrize("edition", [1, 2])
def test_the_gust_at_the_start_is_missing_and_estimated_instead(tmp_path, edition):
    steps = [
        profile(hours=h, edition=edition) + gust(25 * h, hours=h, edition=edition) for h in (0, 1)
    ]
    product = product_of(tmp_path, *steps)
    assert product.gust_model.values[:, 0, 0] == approx([np.nan, 25], nan_ok=True)
    assert product.gust.values[:, 0, 0, 0] == approx([over_grass(137), 25], abs=0.02)
    assert product.missing == "nothing"


def test_the_best_gust_is_never_below_the_wind(tmp_path):
    product = product_of(tmp_path, wind(12) + gust(9))
    assert (product.gust.values.min(), product.gust_model.values.max()) == approx((12, 9))


def test_a_hole_in_the_models_gust_is_estimated_and_not_taken_for_the_mean_wind(tmp_path):
    product = product_of(tmp_path, wind(over_grass(10)) + gust(np.where(RAMP == 5, np.nan, 25)))
    assert product.gust.values[0, 0, 0, :2] == approx([over_grass(137), 25], abs=0.02)


def test_the_roughness_gust_takes_the_models_roughness(tmp_path):
    product = product_of(tmp_path, wind(2 * np.log(10 / 0.5)) + message("roughness", 0.5, 0))
    assert product.gust.values == approx(2 * np.log(137 / 0.5), abs=0.02)


def test_the_shear_correction_is_a_switch_that_acts_over_land_and_is_recorded(tmp_path):
    land = message("land_fraction", [1, 0, 0, 0, 0, 0], 0)
    data = wind(8) + wind(10, 20) + wind(18.5, 200) + land
    plain, corrected = product_of(tmp_path, data), product_of(tmp_path, data, config=CORRECTED)
    assert plain.wind_speed.values[0, -1, 0, :2] == approx([18.5, 18.5])
    assert corrected.wind_speed.values[0, -1, 0, :2] == approx([20, 18.5])
    assert plain.shear_correction == "none" and "TR-351" in corrected.shear_correction


def test_a_land_fraction_given_once_holds_for_every_step(tmp_path):
    steps = [wind(10, 20, hours=h) + wind(18.5, 200, hours=h) for h in (0, 1)]
    sea = message("land_fraction", 0, 0, hours=0)
    product = product_of(tmp_path, sea, *steps, config=CORRECTED)
    assert product.wind_speed.values[:, -1, 0, 0] == approx([18.5, 18.5])


def test_what_a_run_lacks_is_named(tmp_path):
    steps = [wind(5, hours=h) + wind(9, 100, hours=h) + gust(12, hours=h) for h in (0, 1, 5)]
    product = product_of(tmp_path, *steps, wind(5, hours=3), message("u", 5, hours=4))
    lacking = ["+2 h: not received", "+3 h: no gust, wind at 100 m", "+4 h: no wind"]
    assert product.missing.split("; ") == lacking
    assert np.isnan(product.gust.sel(height=100).values[2]).all()


def test_a_knmi_run_that_stops_early_is_incomplete(tmp_path):
    product = product_of(tmp_path, wind(5, hours=0), name=grib.knmi_name(0))
    assert product.missing.split("; ") == [f"+{h} h: not received" for h in range(1, 61)]


def test_a_change_to_three_hourly_steps_is_no_gap():
    leads = [3600 * hour for hour in (0, 1, 2, 3, 6, 9)]
    assert expected_leads(leads, None) == leads


@pytest.mark.parametrize(
    ("grid", "dimensions"),
    [
        (grib.regular(3, 5), ("latitude", "longitude")),
        (grib.rotated(3, 5), ("rlat", "rlon")),
        (grib.lambert(3, 5), ("y", "x")),
    ],
)
def test_an_odd_sized_product_reads_alike_in_xarray_and_in_opswind(tmp_path, grid, dimensions):
    ramp = RAMP[:3, :5]
    steps = [profile(hours=h, grid=grid) + gust(ramp + 10 * h, hours=h, grid=grid) for h in (1, 2)]
    energy = [message("tke", 2, hours=h, grid=grid) for h in (1, 2)]
    product = product_of(tmp_path, *steps, *energy, config="forecast.heights = [10, 50, 100]")
    for name in ("wind_speed", "wind_from_direction", "gust", "gust_shear", "gust_tke"):
        assert product[name].dims == ("time", "height", *dimensions)
    assert product.gust_model.dims == ("time", *dimensions)
    assert {"latitude", "longitude"} <= set(product.coords)
    assert product.gust_model.values == approx(np.stack([ramp + 10, ramp + 20]), abs=0.01)
    with Product(tmp_path / "out.nc") as own:
        for name in ("gust", "turbulence_intensity"):
            expected = product[name].values[1, 2]
            assert own.steps[1].field(name, 100) == approx(expected, abs=1e-4)
    # scipy's reader of classic NetCDF shares no code with the library that wrote the header.
    with xr.open_dataset(tmp_path / "out.nc", engine="scipy") as other:
        xr.testing.assert_allclose(other, product)


def test_a_reader_keeps_the_old_product_while_it_is_replaced(tmp_path):
    product_of(tmp_path, gust(20))
    with Product(tmp_path / "out.nc") as old:
        assert product_of(tmp_path, gust(30)).gust.values == approx(30)
        assert old.steps[0].field("gust", 10) == approx(20)


def test_a_failure_while_writing_leaves_the_old_product_and_nothing_else(tmp_path, monkeypatch):
    product_of(tmp_path, gust(20))
    before = (tmp_path / "out.nc").read_bytes()

    def fail(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(ProductVariable, "pack", fail)
    with pytest.raises(OSError, match="No space"):
        product_of(tmp_path, gust(30))
    assert (tmp_path / "out.nc").read_bytes() == before
    assert {path.name for path in tmp_path.iterdir()} == {"input", "config.toml", "out.nc"}


def test_a_cut_product_is_refused(tmp_path):
    product_of(tmp_path, wind(RAMP) + wind(RAMP, hours=2))
    (tmp_path / "cut.nc").write_bytes((tmp_path / "out.nc").read_bytes()[:-10])
    with pytest.raises(opswind.InputError, match="not a whole opswind product"):
        Product(tmp_path / "cut.nc")


def test_a_grib_file_is_never_overwritten(tmp_path):
    (tmp_path / "step").write_bytes(wind(5))
    for source in (tmp_path / "step", tmp_path):
        with pytest.raises(opswind.InputError, match="the output"):
            opswind.forecast(source, tmp_path / "step")
    assert (tmp_path / "step").read_bytes() == wind(5)


def test_a_step_without_any_value_is_named_and_the_run_goes_on(tmp_path):
    product = product_of(tmp_path, wind(5) + wind(np.nan, hours=2))
    assert product.sizes["time"] == 1
    assert (
        product.missing.startswith("+2 h")
        and "masked or out of range everywhere" in product.missing
    )


@pytest.mark.parametrize("columns", range(2, 200, 37))
def test_records_start_where_the_header_says_on_a_grid_of_any_size(tmp_path, columns):
    grid = grib.regular(3, columns)
    product = product_of(tmp_path, profile(grid=grid), gust(30, grid=grid))
    assert product.time.values == np.datetime64("2026-01-15T07")
    assert product.gust_model.values == approx(30)


def test_a_tke_gust_aloft_is_no_lower_than_the_hour_s_gust_at_10_m_implies(tmp_path):
    data = grib.wind(10) + grib.wind(14, 100) + grib.gust(25)
    data += grib.message("tke", 2, 10) + grib.message("tke", 2, 100)
    aloft = product_of(tmp_path, data).sel(height=100)
    assert aloft.gust_tke.values == pytest.approx(19.8)
    assert aloft.gust.values == pytest.approx(29)  # In a storm the excess of 15 holds aloft.
