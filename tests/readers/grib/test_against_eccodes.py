"""What opswind reads by itself must be what ecCodes reads."""

from datetime import UTC, datetime

import eccodes
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from opswind.readers.grib.geometry import geometry_by_eccodes, read_geometry
from opswind.readers.grib.headers import GribError, scan
from opswind.readers.grib.values import decode, decode_with_eccodes, unpack_16_bit
from tests.support import grib

EDITIONS = st.sampled_from([1, 2])
RAMP = np.arange(24.0).reshape(4, 6)


def scanned(data):
    return list(scan(lambda offset, length: data[offset : offset + length], len(data)))


@settings(max_examples=60)
@given(
    EDITIONS,
    st.tuples(st.integers(2, 9), st.integers(2, 9)),
    st.floats(-300, 110_000),
    st.floats(0.5, 1000),
    st.integers(-1, 2),
)
def test_the_fast_unpacking_equals_eccodes(edition, shape, least, spread, decimals):
    values = least + spread * np.random.default_rng(1).random(shape)
    grid = grib.regular(*shape)
    data = grib.message("u", values, edition=edition, grid=grid, decimalScaleFactor=decimals)
    expected = decode_with_eccodes(data, values.size)
    rounding = 2 * np.spacing(np.abs(expected).max() + np.float32(spread))
    np.testing.assert_allclose(unpack_16_bit(data, values.size), expected, rtol=0, atol=rounding)


@pytest.mark.parametrize(
    ("edition", "keys"),
    [
        (1, {"bitsPerValue": 12}),
        (1, {"packingType": "grid_second_order"}),
        (2, {"bitsPerValue": 24}),
        (2, {"packingType": "grid_ccsds"}),
        (2, {"packingType": "grid_complex_spatial_differencing"}),
    ],
)
def test_other_packings_are_left_to_eccodes(edition, keys, tmp_path):
    values = np.arange(1200.0) / 50
    grid = grib.regular(30, 40)
    data = grib.message("u", values.reshape(30, 40), edition=edition, grid=grid, **keys)
    (tmp_path / "f").write_bytes(data)
    assert list(grib.read_with_eccodes(tmp_path / "f", *keys)) == [keys]
    assert unpack_16_bit(data, 1200) is None
    assert decode(data, 1200) == pytest.approx(values, abs=0.01)


@settings(max_examples=60)
@given(
    EDITIONS,
    st.sampled_from(["u", "v", "tke", "temperature", "gust", "gust_u"]),
    st.integers(1, 750),
    st.datetimes(datetime(1979, 1, 1), datetime(2101, 1, 1), timezones=st.just(UTC)),  # noqa: DTZ001
    st.integers(3, 200),
    st.integers(1, 3),
    st.none() | st.integers(0, 50),
    st.booleans(),
    st.integers(0, 200),
)
def test_the_header_scan_agrees_with_eccodes(
    edition, field, level, run, hours, window, member, in_minutes, padding
):
    is_gust = field.startswith("gust")
    level = min(level, 250) if field == "temperature" else level
    data = grib.message(
        field,
        RAMP,
        10 if is_gust else level,
        edition=edition,
        run=run,
        hours=hours,
        window=window if is_gust else None,
        member=member,
        in_minutes=in_minutes and edition == 2,
    )
    _, extent = scanned(data + bytes(padding) + data)
    (header,) = extent.headers
    handle = eccodes.codes_new_from_message(data)
    eccodes.codes_set(handle, "stepUnits", "h")

    def get(key):
        return eccodes.codes_get(handle, key, int)

    assert (extent.offset, extent.length) == (len(data) + padding, get("totalLength"))
    assert (header.field, header.level, header.centre) == (field, get("level"), get("centre"))
    assert f"{header.reference_time:%Y%m%d%H%M}" == f"{get('dataDate')}{get('dataTime'):04}"
    assert header.lead == 3600 * get("endStep")
    assert header.window == 3600 * (get("endStep") - get("startStep"))
    assert header.member == (get("number") if edition == 2 and member is not None else None)
    eccodes.codes_release(handle)


@pytest.mark.parametrize("edition", [1, 2])
def test_a_message_cut_anywhere_is_refused(edition):
    data = grib.message("u", RAMP, edition=edition)
    for size in range(2, len(data)):  # A lone G is a downloader's extra byte.
        with pytest.raises(GribError, match="truncated"):
            scanned(data + data[:size])


GRIDS = {
    "south first": grib.regular(),
    "north first": grib.regular(first=(53.5, 4.0), last=(52.0, 6.5)),
    "east first": grib.regular(first=(52.0, 6.5), last=(53.5, 4.0), iScansNegatively=1),
    "through 0": grib.regular(4, 8, first=(50.0, 348.0), last=(53.0, 16.0)),
    "rotated": grib.rotated(),
    "lambert": grib.lambert(),
    "secant lambert": grib.lambert(Latin1InDegrees=40.0, LaDInDegrees=40.0),
}


@pytest.mark.parametrize("edition", [1, 2])
@pytest.mark.parametrize("name", GRIDS)
def test_points_lie_where_eccodes_puts_them(name, edition, tmp_path):
    data = grib.message("u", 1, edition=edition, grid=GRIDS[name])
    (tmp_path / "f").write_bytes(data)
    (expected,) = grib.read_with_eccodes(tmp_path / "f", "latitudes", "longitudes")
    grid = read_geometry(data).grid
    latitude, longitude = (values.ravel() for values in grid.positions())
    assert latitude == pytest.approx(expected["latitudes"], abs=2e-3)
    assert longitude == pytest.approx((expected["longitudes"] + 180) % 360 - 180, abs=2e-3)
    located = grid.locate(*grid.positions())
    np.testing.assert_allclose(located, np.indices(grid.shape), atol=1e-6)


@settings(max_examples=60)
@given(st.lists(st.integers(-89_000, 89_000), min_size=4, max_size=4, unique=True), st.booleans())
def test_the_quick_reading_of_a_regular_grid_equals_eccodes(thousandths, columns_first):
    south, west, north, east = (value / 1000 for value in thousandths)
    scanning = {"iScansNegatively": int(east < west), "jPointsAreConsecutive": int(columns_first)}
    data = grib.message("u", 5, grid=grib.regular(9, 9, (south, west), (north, east), **scanning))
    assert read_geometry(data) == geometry_by_eccodes(data)


def test_the_european_grid_has_the_true_corners_that_knmi_states():
    grid = read_geometry(grib.message("u", 1, grid=grib.rotated(564, 676))).grid
    assert grid.position(0, 0) == pytest.approx((39.7406, -25.1623), abs=1e-4)
    assert grid.position(563, 675) == pytest.approx((62.6193, 38.7570), abs=1e-4)
