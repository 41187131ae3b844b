import numpy as np
import pytest
from pytest import approx

import opswind
from opswind.physics.profiles import STANDARD_PRESSURE, height_of_pressure
from opswind.readers.grib.headers import scan
from tests.support import grib
from tests.support.grib import read_with_eccodes

CY36 = "knmi_cy36_ijsselmeer_2017071900.grb"
MEPS = "meps_uv_hybrid65_20221111.grib2"
ARCTIC = "aromearctic_fc2018071000+003grib_fp"
FMI_WIND, FMI_GUST = "fmi_harmonie_uv_hybrid15_20140828.grib", "fmi_harmonie_gust_uv_20140828.grib"
FMI_DIRECTION = "fmi_harmonie_uv_hybrid15_ref_dd.grib"
FMI_SPEED = "fmi_harmonie_gust_ref_speed.grib"
L90 = "arome_L90_hybrid_header.grb2"
WINDLESS = {L90, FMI_DIRECTION, "arome_fr_meteonet_NW_masks.grib"}
WITH_COMPONENTS = {
    CY36: 10,
    ARCTIC: 10,
    MEPS: 65,
    FMI_WIND: 15,
    "arome_fr_xygrib_20260327.grb2": 10,
    "knmi_c99_rotated_wind_20120913.grb": 10,
}


@pytest.fixture(scope="module")
def product(data, tmp_path_factory):
    opened = {}

    def product(name):
        if name not in opened:
            output = tmp_path_factory.mktemp("product") / "out.nc"
            opened[name] = opswind.forecast(data / "forecasts" / name, output)
        return opened[name]

    yield product
    for dataset in opened.values():
        dataset.close()


def first(data, name, key):
    return next(read_with_eccodes(data / "forecasts" / name, key))[key]


def last_components(data, name):
    """u and v at the file's last time."""
    keys = "values", "level", "typeOfLevel", "indicatorOfParameter", "parameterNumber"
    found = {
        m["indicatorOfParameter"] or m["parameterNumber"] + 31: m["values"]
        for m in read_with_eccodes(data / "forecasts" / name, *keys)
        if m["level"] == WITH_COMPONENTS[name] and m["typeOfLevel"] != "isobaricInhPa"
    }
    return (np.where(found[code] == 9999, np.nan, found[code]) for code in (33, 34))


def angle_between(one, other):
    return np.abs((one - other + 180) % 360 - 180)


def test_every_file_with_wind_is_read_and_the_others_are_refused(data, product):
    names = {path.name for path in (data / "forecasts").iterdir()}
    assert len(names) >= 13
    for name in names - WINDLESS:
        peak = np.fmax(product(name).wind_speed, product(name).gust).max()
        assert 10 < peak < 80 and product(name).missing == "nothing", name
    for name in WINDLESS:
        with pytest.raises(opswind.InputError, match=f"{name}: holds no wind"):
            product(name)


@pytest.mark.parametrize("name", WITH_COMPONENTS)
def test_speeds_and_positions_are_those_of_eccodes(data, product, name):
    speed = product(name).wind_speed[-1, 0]
    expected = np.hypot(*last_components(data, name))
    np.testing.assert_allclose(speed.values.ravel(), expected, atol=0.006)
    for axis in ("latitude", "longitude"):
        own = speed[axis].broadcast_like(speed).values.ravel()
        assert angle_between(own, first(data, name, f"{axis}s")).max() < 0.002


def test_gust_speed_is_within_a_tenth_of_fmis_own(data, product):
    own = product(FMI_GUST).gust_model.values.ravel()
    assert np.abs(own - first(data, FMI_SPEED, "values")).max() < 0.1


def test_fmis_gust_window_is_six_hours(product):
    bounds = np.datetime_as_string(product(FMI_GUST).time_bounds.values, "h").tolist()
    assert bounds == [["2014-08-28T06", "2014-08-28T12"]]


def test_true_direction_is_within_a_degree_of_fmis_own(data, product):
    expected = first(data, FMI_DIRECTION, "values")
    own = product(FMI_WIND).wind_from_direction.values.ravel()
    assert angle_between(own, expected).max() < 1


@pytest.mark.parametrize("name", [MEPS, ARCTIC])
def test_lambert_winds_are_turned_by_the_cone_constant(data, product, name):
    """On a tangent cone the meridians converge by sin(standard parallel) × longitude."""
    u, v = last_components(data, name)
    east = (first(data, name, "longitudes") - first(data, name, "LoVInDegrees") + 180) % 360 - 180
    turn = np.sin(np.radians(first(data, name, "Latin1InDegrees"))) * east
    own = product(name).wind_from_direction.values[0, 0].ravel()
    assert np.abs(turn).max() > 5
    assert angle_between(own, np.degrees(np.arctan2(-u, -v)) + turn).max() < 0.1


@pytest.mark.parametrize(
    ("name", "heights"),
    [(L90, [5.0, 16.8, 32.0, 50.6, 72.6, 97.9]), (MEPS, [12.5, 37.6, 63.1, 89.4])],
)
def test_the_lowest_hybrid_levels_lie_at_their_known_heights(data, name, heights):
    half_levels = first(data, name, "pv").reshape(2, -1).T
    found = []
    for level in range(len(half_levels) - 1, 0, -1)[: len(heights)]:
        raw = grib.message("u", 1, level, kind="hybrid", half_levels=half_levels, edition=2)
        (extent,) = scan(lambda at, size, raw=raw: raw[at : at + size], len(raw))
        a, b = extent.headers[0].hybrid
        found.append(height_of_pressure(a + b * STANDARD_PRESSURE))
    assert found == approx(heights, abs=0.1)


def test_the_cy36_run_passes_75_km_h_in_two_spells(product):
    peaks = product(CY36).gust.sel(height=10).max(["latitude", "longitude"]).values
    assert len(peaks) == 49
    assert np.flatnonzero(peaks >= 75 / 3.6).tolist() == [8, 9, 10, 15, 16, 17]
    assert peaks.max() == approx(28.4, abs=0.05)


def test_loose_files_of_one_run_make_one_product(data, tmp_path):
    with opswind.forecast((data / "forecasts").glob("aromearctic_*"), tmp_path / "o.nc") as run:
        assert run.time.dt.hour.values.tolist() == [0, 3, 6]
        assert (run.missing, run.height.values.tolist()) == ("nothing", [10, 50, 100, 200])
