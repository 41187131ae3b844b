"""The ways in which producers lay a run out, each read through to the product."""

import bz2
import gzip
import io
import random
import zipfile
from datetime import timedelta

import numpy as np
import pytest
from pytest import approx

import opswind
from tests.support import grib
from tests.support.grib import gust, message, wind
from tests.support.inputs import methods, product_of

RAMP = 5 + np.arange(24.0).reshape(4, 6)
editions = pytest.mark.parametrize("edition", [1, 2])
# Standard-atmosphere pressures at 320, 280, 120, 80, 20 and 0 m, so that levels 1 to 5
# lie at 300, 200, 100, 50 and 10 m.
HALF_LEVELS = [(pressure, 0) for pressure in (97539, 98006, 99892, 100368, 101085, 101325)]


def hours(product):
    return ((product.time - product.forecast_reference_time) / np.timedelta64(1, "h")).values


def windows(product):
    return (np.diff(product.time_bounds).ravel() / np.timedelta64(1, "h")).tolist()


def on_hybrid_levels(edition):
    options = {"kind": "hybrid", "half_levels": HALF_LEVELS, "edition": edition}
    return b"".join(wind(speed, n, **options) for n, speed in enumerate([22, 20, 17, 14, 10], 1))


@editions
def test_wind_and_gust_come_out_as_they_went_in(tmp_path, edition):
    product = product_of(tmp_path, wind(RAMP, edition=edition) + gust(2 * RAMP, edition=edition))
    assert product.wind_speed.values[0, 0] == approx(RAMP, abs=0.01)
    assert product.gust.values[0, 0] == approx(2 * RAMP, abs=0.01)
    assert product.wind_from_direction.values == approx(216.87, abs=0.06)
    assert (hours(product).tolist(), windows(product)) == ([1], [1])


@pytest.mark.parametrize(("cycle", "options"), [(43, {}), (46, {"edition": 2, "in_minutes": True})])
def test_a_knmi_tar_is_read_from_a_folder_in_any_order(tmp_path, cycle, options):
    steps = random.Random(1).sample(range(61), 61)
    members = {
        f"run/{grib.knmi_name(step, cycle)}": wind(5 + step / 2, hours=step, **options)
        + message("gust", 10 + step, hours=step, **options)
        for step in steps
    }
    product = product_of(tmp_path, grib.tar(members | {"run/README": b"text"}))
    assert (product.source, product.missing) == (f"knmi-cy{cycle}-p1", "nothing")
    assert hours(product).tolist() == list(range(61))
    assert product.gust.values[1:, 0, 0, 0] == approx(np.arange(11, 71), abs=0.01)
    assert windows(product) == [1] * 61


def zipped(data):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("step", data)
        archive.writestr("__MACOSX/._step", b"GRIB\0\0\0\1")
    return buffer.getvalue()


@pytest.mark.parametrize(
    "pack",
    [
        gzip.compress,
        bz2.compress,
        zipped,
        lambda data: gzip.compress(grib.tar({"./step": data})),
        lambda data: grib.tar({"step.gz": gzip.compress(data)}),
    ],
)
def test_compressed_and_nested_archives_are_read(tmp_path, pack):
    assert product_of(tmp_path, pack(wind(RAMP))).wind_speed.values[0, 0] == approx(RAMP, abs=0.01)


def test_a_folder_is_read_without_its_hidden_files(tmp_path):
    (tmp_path / "run" / "deeper").mkdir(parents=True)
    for step, name in enumerate(["a", "deeper/b", ".partial"]):
        (tmp_path / "run" / name).write_bytes(wind(5, hours=step))
    with opswind.forecast(tmp_path / "run", tmp_path / "out.nc") as product:
        assert hours(product).tolist() == [0, 1]


def test_one_step_may_come_in_several_files(tmp_path):
    files = message("u", 6, edition=2), message("v", 8, edition=2), message("tke", 2, edition=2)
    product = product_of(tmp_path, *files, message("gust", 19, edition=2))
    found = [product[name].values.max() for name in ("wind_speed", "gust_tke", "gust")]
    assert found == approx([10, 15.8, 19])


@editions
def test_many_steps_with_padding_and_v_before_u(tmp_path, edition):
    parts = [
        message(field, step * value, hours=step, edition=edition)
        for field, value in (("v", 4), ("u", 3))
        for step in (3, 1, 2)
    ]
    product = product_of(tmp_path, b"HEADER\r\n" + bytes(37).join(parts) + bytes(100))
    assert product.wind_speed.values[:, 0, 0, 0] == approx([5, 10, 15])


def test_a_grib2_message_may_hold_several_fields(tmp_path):
    fields = {"temperature": 280, "u": 0.6 * RAMP, "v": 0.8 * RAMP, "gust": 2 * RAMP}
    data = grib.as_one_message([message(name, fields[name], edition=2) for name in fields])
    product = product_of(tmp_path, data)
    assert product.wind_speed.values[0, 0] == approx(RAMP, abs=0.01)
    assert product.gust.values[0, 0] == approx(2 * RAMP, abs=0.01)


@editions
def test_pressure_levels_numbered_like_heights_are_ignored(tmp_path, edition):
    aloft = b"".join(wind(60, level, kind="isobar", edition=edition) for level in (100, 200, 300))
    product = product_of(tmp_path, wind(8, edition=edition) + wind(12, 100, edition=edition), aloft)
    assert product.height.values.tolist() == [10, 50, 100]
    assert product.wind_speed.values.max() == approx(12)


@editions
def test_hybrid_levels_lie_in_a_standard_atmosphere_without_surface_pressure(tmp_path, edition):
    product = product_of(tmp_path, on_hybrid_levels(edition))
    assert product.wind_speed.values[0, :, 0, 0] == approx([10, 14, 17, 20], abs=0.03)


@editions
def test_hybrid_levels_follow_the_surface_pressure_and_not_the_soil(tmp_path, edition):
    pressure = np.full((4, 6), 101325.0)
    pressure[0] = 101927  # That of 50 m below sea level, so each level lies 50 m higher.
    ground = message("pressure", pressure, 0, edition=edition)
    soil = message("temperature", 200, 800, edition=edition)
    product = product_of(tmp_path, soil + ground + on_hybrid_levels(edition))
    assert product.wind_speed.sel(height=100).values[0, :2, 0] == approx([14, 17], abs=0.03)


@editions
def test_tke_on_hybrid_levels_gives_a_gust_at_each_height(tmp_path, edition):
    options = {"kind": "hybrid", "half_levels": HALF_LEVELS, "edition": edition}
    tke = b"".join(message("tke", 2, level, **options) for level in range(1, 6))
    product = product_of(tmp_path, on_hybrid_levels(edition) + tke)
    assert (product.gust - product.wind_speed).values == approx(5.8, abs=0.011)
    assert methods(product) == ["tke"] * 4


@editions
def test_bitmapped_points_are_missing_and_never_9999(tmp_path, edition):
    speed = np.where(RAMP % 5 == 0, np.nan, RAMP)
    product = product_of(tmp_path, wind(speed, edition=edition) + gust(2 * speed, edition=edition))
    assert product.gust.values[0, 0] == approx(2 * speed, abs=0.01, nan_ok=True)
    assert product.wind_speed.values[0, 0] == approx(speed, abs=0.01, nan_ok=True)


@editions
@pytest.mark.parametrize(
    ("grid", "values"),
    [
        (grib.regular(first=(53.5, 4.0), last=(52.0, 6.5)), RAMP[::-1]),
        (grib.regular(first=(52.0, 6.5), last=(53.5, 4.0), iScansNegatively=1), RAMP[:, ::-1]),
        (grib.regular(jPointsAreConsecutive=1), RAMP),
    ],
)
def test_every_scanning_direction_gives_the_same_map(tmp_path, edition, grid, values):
    product = product_of(tmp_path, wind(values, grid=grid, edition=edition))
    speed = product.wind_speed.sortby(["latitude", "longitude"])
    assert speed.values[0, 0] == approx(RAMP, abs=0.01)
    assert (speed.latitude[0], speed.longitude[-1]) == (52, 6.5)


@editions
def test_longitudes_rise_through_0(tmp_path, edition):
    grid = grib.regular(4, 8, first=(50.0, 348.0), last=(53.0, 16.0))
    product = product_of(tmp_path, wind(5, grid=grid, edition=edition))
    assert product.longitude.values.tolist() == list(range(-12, 17, 4))


@editions
@pytest.mark.parametrize("northward", [0, 1])
def test_lambert_winds_are_turned_by_the_convergence_of_the_meridians(tmp_path, edition, northward):
    grid = grib.lambert(jScansPositively=northward)
    product = product_of(tmp_path, wind(5, grid=grid, edition=edition))
    turn = np.sin(np.radians(63)) * (product.longitude.values - 15)
    assert product.wind_from_direction.values[0, 0] == approx(216.87 + turn, abs=0.1)


def test_winds_that_are_already_true_are_not_turned(tmp_path):
    product = product_of(tmp_path, wind(5, grid=grib.rotated(uvRelativeToGrid=0)))
    assert product.wind_from_direction.values == approx(216.87, abs=0.06)


def test_the_gust_window_is_read_from_the_message(tmp_path):
    quarters = {"unitOfTimeRange": 13, "P1": 0, "P2": 24}
    product = product_of(tmp_path, gust(20, **quarters))
    assert (hours(product).tolist(), windows(product)) == ([6], [6])


def test_a_sailing_file_with_a_run_for_each_time_is_one_run(tmp_path):
    def step(hour):
        options = {"hours": 0, "run": grib.RUN + timedelta(hours=hour), "table2Version": 2}
        speed = message("gust", 20 + hour, 0, kind="surface", indicatorOfParameter=180, **options)
        return wind(10, **options) + speed

    product = product_of(tmp_path, b"".join(map(step, range(3))))
    assert hours(product).tolist() == [0, 1, 2]
    assert product.gust_model.values[:, 0, 0] == approx([np.nan, 21, 22], nan_ok=True)


def test_an_old_date_on_a_constant_field_does_not_become_the_run_time(tmp_path):
    mask = message("land_fraction", 1, 0, hours=0, run=grib.RUN.replace(year=2001))
    product = product_of(tmp_path, mask + wind(10, hours=0))
    assert product.forecast_reference_time == np.datetime64("2026-01-15T06")


def test_ensemble_members_are_told_apart_by_file_name(tmp_path):
    names = {m: f"harm43_v1_ned_uwcw_meteo_{m:03}_202601150600_00100_GB" for m in (7, 0, 6)}
    product = product_of(tmp_path, grib.tar({names[m]: wind(9) + gust(20 + m) for m in names}))
    assert (product.source, product.realization.values.tolist()) == ("knmi-cy43-p2a", [0, 6, 7])
    assert product.gust_member.values[0, :, 0, 0] == approx([20, 26, 27])
    assert product.gust.values == approx(20)


def test_ensemble_members_are_told_apart_by_template(tmp_path):
    members = [wind(9, edition=2, member=m) + gust(20 + m, edition=2, member=m) for m in (2, 0)]
    assert product_of(tmp_path, *members).gust_member.values[0, :, 0, 0] == approx([20, 22])
    alone = product_of(tmp_path, members[1])
    assert "gust_member" not in alone and alone.gust.values == approx(20)


def test_a_configured_source_names_the_run_and_says_how_long_it_is(tmp_path):
    config = '[[forecast.sources]]\nname = "own"\npattern = "fc*"\nlast_step_hours = 2'
    product = product_of(tmp_path, wind(5, hours=0) + wind(5), config=config, name="fc2026")
    assert (product.source, product.missing) == ("own", "+2 h: not received")
