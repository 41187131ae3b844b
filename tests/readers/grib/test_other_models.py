"""GRIB of other centres than KNMI, each read through to the product or refused with its fields."""

import numpy as np
import pytest
from pytest import approx

import opswind
from opswind.products.netcdf.reader import Product
from opswind.readers.grib.headers import scan
from tests.support import grib
from tests.support.grib import message, recoded, wind
from tests.support.inputs import methods, product_of

RAMP = 5 + np.arange(24.0).reshape(4, 6) / 4
NOAA = {"edition": 2, "centre": 7}


def ecmwf(code, values, table=128, **options):
    """As its GRIB1 is: in its own tables, and all at the level "surface"."""
    keys = {"centre": 98, "table2Version": table, "indicatorOfParameter": code}
    return message("u", values, 0, kind="surface", **keys, **options)


def hours_of(product):
    return (np.diff(product.time_bounds).ravel() / np.timedelta64(1, "h")).tolist()


def peaks(product, name="gust"):
    return product[name].sel(height=10).max(["latitude", "longitude"]).values.tolist()


@pytest.mark.parametrize(("code", "window", "expected"), [(49, 3, 3), (123, None, 6)])
def test_ecmwf_has_the_height_and_the_window_in_the_name(tmp_path, code, window, expected):
    winds = [(165, 6, 128), (166, 8, 128), (246, 9, 228), (247, 12, 228)]
    data = b"".join(ecmwf(*each, hours=6) for each in winds)
    data += ecmwf(code, 18, hours=6, window=window) + ecmwf(29, 13, 228, hours=6)
    product = product_of(tmp_path, data)
    assert product.wind_speed.sel(height=[10, 100]).values[0, :, 0, 0] == approx([10, 15])
    assert (peaks(product), hours_of(product)) == ([18], [expected])


def test_cosmo_has_its_gust_in_a_table_of_its_own(tmp_path):
    gust = message("gust", 19, centre=78, table2Version=201, indicatorOfParameter=187)
    assert peaks(product_of(tmp_path, wind(10, centre=78, table2Version=2) + gust)) == [19]


@pytest.mark.parametrize(
    ("speed", "direction"),
    [
        ({"edition": 2, "parameterNumber": 1}, {"edition": 2, "parameterNumber": 0}),
        ({"indicatorOfParameter": 32}, {"indicatorOfParameter": 31}),
    ],
)
def test_a_speed_with_a_direction_is_a_wind_from_true_north(tmp_path, speed, direction):
    keys = {"centre": 94, "grid": grib.lambert()}
    keys |= {} if "edition" in speed else {"table2Version": 2}
    product = product_of(
        tmp_path, message("u", RAMP, **keys, **speed) + message("u", 290, **keys, **direction)
    )
    assert product.wind_speed.values[0, 0] == approx(RAMP, abs=0.01)
    assert product.wind_from_direction.values == approx(290, abs=0.06)


def test_a_wave_model_s_surface_wind_is_that_at_10_m(tmp_path, caplog):
    surface = wind(12, 1, kind="surface", **NOAA)
    assert peaks(product_of(tmp_path, surface), "wind_speed") == [12]
    assert "assuming that the wind at the surface is that at 10 m" in caplog.text
    assert peaks(product_of(tmp_path, wind(15, **NOAA) + surface), "wind_speed") == [15]


def test_an_ensemble_s_mean_is_read_with_a_notice_and_its_spread_never(tmp_path, caplog):
    def derived(speed, kind):
        keys = {"productDefinitionTemplateNumber": 2, "derivedForecast": kind}
        return recoded(wind(speed, **NOAA), **keys)

    assert peaks(product_of(tmp_path, derived(12, 0) + derived(3, 2)), "wind_speed") == [12]
    assert "an ensemble's mean" in caplog.text
    members = wind(20, member=1, **NOAA) + wind(4, member=2, **NOAA)
    assert product_of(tmp_path, derived(12, 0) + members).realization.values.tolist() == [1, 2]


def test_grib1_members_are_told_apart_by_the_centre_s_own_part(tmp_path):
    def member(number, gust):
        plain = ecmwf(165, 3) + ecmwf(166, 4) + ecmwf(49, gust, window=1)
        return recoded(plain, setLocalDefinition=1, localDefinitionNumber=1, number=number)

    product = product_of(tmp_path, b"".join(map(member, range(5), [9, 30, 30, 30, 6])))
    assert product.gust_member.values[0, :, 0, 0].tolist() == [9, 30, 30, 30, 6]


@pytest.mark.parametrize(
    ("part", "dataset"),
    [("ned_uwcw_renew", "p2b"), ("eur_uwcw_meteo", "p4a"), ("eur_uwcw_renew", "p4b")],
)
def test_each_of_knmi_s_ensembles_has_the_member_in_the_name(tmp_path, part, dataset):
    files = {
        f"harm43_v1_{part}_{n:03}_202601150600_00100_GB": wind(5) + grib.gust(10 + n)
        for n in range(3)
    }
    product = product_of(tmp_path, grib.tar(files))
    assert product.source == f"knmi-cy43-{dataset}"
    assert product.gust_member.values[0, :, 0, 0] == approx([10, 11, 12])


def test_one_field_twice_counts_once_if_equal_and_is_refused_if_not(tmp_path):
    assert peaks(product_of(tmp_path, wind(9), wind(9, edition=2)), "wind_speed") == [9]
    with pytest.raises(opswind.InputError, match=r"input1: u at 10 m and \+1 h comes twice in "):
        product_of(tmp_path, wind(30), wind(6))


@pytest.mark.parametrize(
    ("edition", "first", "last", "columns", "keys"),
    [
        (2, 0, 350, 36, {}),
        (1, 0, 350, 36, {}),
        (2, 0, 360, 37, {}),
        (2, -180, 170, 36, {}),
        (2, 350, 0, 36, {"iScansNegatively": 1}),
    ],
)
def test_a_global_grid_has_no_seam(tmp_path, edition, first, last, columns, keys):
    grid = grib.regular(3, columns, (40, first), (60, last), **keys)
    speeds = 10 + np.sin(np.radians(np.linspace(first, last, columns)))
    data = wind(speeds, grid=grid, edition=edition)
    if last == 360:
        data = recoded(data, longitudeOfLastGridPoint=360_000_000)
    product = product_of(tmp_path, data)
    assert product.longitude.values.tolist() == list(range(-180, 181, 10))
    expected = 10 + np.sin(np.radians(product.longitude.values))
    assert product.wind_speed.values[0, 0, 1] == approx(expected, abs=0.01)
    with Product(tmp_path / "out.nc") as own:
        assert own.grid.contains(*own.grid.locate([51.5] * 3, [-0.02, 179.9, -179.9])).all()


def test_a_maximum_since_the_start_counts_in_the_hour_of_its_rise(tmp_path):
    def step_of(hour, gust):
        when = {"hours": hour, "edition": 2}
        return wind(5, **when) + message("gust", gust, window=hour, **when)

    steps = [step_of(*each) for each in enumerate([8, 8, 25, 25, 26], 1)]
    product = product_of(tmp_path, *steps)
    assert hours_of(product) == [1] * 5
    found = peaks(product)
    assert (found[0], found[2], found[4], product.missing) == (8, 25, 26, "nothing")
    assert 5 < found[3] == found[1] <= 8
    assert peaks(product_of(tmp_path, steps[0], steps[2], step_of(5, 25)))[-1] == 25


@pytest.mark.parametrize(("gust", "method"), [(20, "model"), (0, "roughness"), (10, "roughness")])
def test_a_gust_of_the_moment_counts_at_the_start_but_no_placeholder(tmp_path, gust, method):
    keys = {"parameterNumber": 22, "kind": "surface", "hours": 0} | NOAA
    product = product_of(tmp_path, wind(10, hours=0, **NOAA) + message("u", gust, 0, **keys))
    assert (methods(product), product.missing) == ([method], "nothing")


def test_the_model_s_gust_aloft_is_used(tmp_path):
    data = wind(10) + wind(15, 100) + message("gust", 14) + message("gust", 30, 100)
    product = product_of(tmp_path, data)
    assert methods(product) == ["model", "carried", "model"]
    assert product.gust.sel(height=[10, 100]).values[0, :, 0, 0].tolist() == [14, 30]


@pytest.mark.parametrize(
    ("rest", "notice"),
    [
        (b"G", "ends with a stray G"),
        (message("temperature", 285, 1, kind="hybrid"), "temperature on hybrid levels without"),
        (wind(12, 0, kind="surface"), "passed over wind at the surface"),
        (
            recoded(message("u", 12, 100, **NOAA), parameterNumber=1),
            "a wind speed with no direction",
        ),
    ],
    ids=["G", "hybrid", "surface", "speed"],
)
def test_a_blemish_beside_the_wind_is_a_notice(tmp_path, caplog, rest, notice):
    assert peaks(product_of(tmp_path, wind(10) + rest), "wind_speed") == [10]
    assert notice in caplog.text


def test_steps_between_hourly_gusts_lack_nothing(tmp_path):
    def run(*without):
        for quarter in range(9):
            when = {"hours": quarter / 4, "edition": 2, "in_minutes": True}
            yield wind(10, **when)
            yield b"" if quarter % 4 or quarter in without else message("gust", 25, **when)

    assert product_of(tmp_path, b"".join(run())).missing == "nothing"
    assert product_of(tmp_path, b"".join(run(8))).missing == "+2 h: no gust"


def test_a_refusal_names_the_fields_that_were_found(tmp_path):
    data = ecmwf(151, 101325) + ecmwf(167, 280) + wind(30, 850, kind="isobar", **NOAA)
    with pytest.raises(opswind.InputError) as refusal:
        product_of(tmp_path, data)
    held = "temperature at 2 m; msl (not needed); u, v (at a level that is not used)"
    assert refusal.value.cause.endswith(f"it has {held}")


@pytest.mark.parametrize("name", ["10fg3", "i10fg", "10si", "100u", "lsm", "blh", "fsr", "sp"])
def test_a_field_that_eccodes_writes_by_name_is_known(name):
    data = recoded(ecmwf(165, 0.5, hours=3), shortName=name)
    (extent,) = scan(lambda at, length: data[at : at + length], len(data))
    assert (len(extent.headers), extent.passed_over) == (1, ())
