"""GRIB as large as users bring passes. GRIB that only claims to be large is refused."""

import struct
from datetime import timedelta

import numpy as np
import pytest
from pytest import approx

from tests.support import grib
from tests.support.large import write_p5


def test_a_tar_as_large_as_knmis_p5_is_read(capped, tmp_path):
    path = write_p5(tmp_path / "p5.tar")
    try:
        assert path.stat().st_size > 16.8e9
        assert capped("sniff", path) == [True, True]
        assert capped("forecast", path) == [61, [564, 676], approx(7, abs=1.01)]
    finally:
        path.unlink()


@pytest.mark.parametrize(
    ("edition", "bits", "megabytes"), [(2, 16, 6), (1, 24, 9), (1, 32, 12), (1, 48, 18)]
)
def test_dinis_grid_is_read_also_from_grib1_beyond_8_and_16_mb(
    capped, tmp_path, edition, bits, megabytes
):
    grid = grib.lambert(1606, 1906, DxInMetres=2000, DyInMetres=2000)
    ramp, options = np.linspace(0, 30, 1906), {"edition": edition, "bitsPerValue": bits}
    message = grib.message("u", ramp, grid=grid, **options)
    assert len(message) // 10**6 == megabytes
    (tmp_path / "dini").write_bytes(message + message)
    assert capped("forecast", tmp_path / "dini") == [1, [1606, 1906], approx(30, abs=0.001)]


@pytest.mark.parametrize("edition", [1, 2])
@pytest.mark.parametrize("grid", [grib.regular, grib.lambert])
def test_a_header_that_claims_a_huge_grid_is_refused(refused, edition, grid):
    message = grib.message("u", 5, edition=edition, grid=grid())
    form = ">HH" if edition == 1 else ">II"
    shape = struct.pack(form, 6, 4)
    assert message.count(shape) == 1
    huge = message.replace(shape, struct.pack(form, 65_000, 65_000))
    refused("forecast", huge, "limits.grid_points")


def at_minutes(minutes):
    message = grib.message("u", 5, timeRangeIndicator=10, in_minutes=True)
    return b"".join(message[:26] + minute.to_bytes(2) + message[28:] for minute in minutes)


def test_too_many_steps_are_refused_also_where_they_are_only_implied(refused):
    refused("forecast", at_minutes(range(1001)), "limits.steps")
    refused("forecast", at_minutes([0, 900, 1800, 1801]), "limits.steps")


def test_steps_a_year_and_a_second_apart_imply_no_steps_between_them(capped, tmp_path):
    seconds = 0, 30_000_000, 30_000_001
    options = {"edition": 2, "indicatorOfUnitOfTimeRange": 13}
    messages = (grib.message("u", 5, forecastTime=time, **options) for time in seconds)
    (tmp_path / "odd").write_bytes(b"".join(messages))
    assert capped("forecast", tmp_path / "odd")[0] == 3


def test_analyses_a_century_apart_are_not_one_run(refused):
    later = grib.RUN + timedelta(days=36_500)
    data = grib.wind(5, hours=0) + grib.wind(5, hours=0, run=later)
    refused("product", data, "holds 2 runs")


def test_too_many_messages_are_refused_however_they_are_spread_over_an_archive(refused):
    member = grib.message("humidity", 0) * 20_000
    refused("forecast", grib.tar(dict.fromkeys("abcdef", member)), "limits.grib_messages")
