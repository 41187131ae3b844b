"""`opswind atlas` and `opswind forecast --plot`."""

import gzip
import subprocess
from datetime import timedelta

import numpy as np
import pytest
import xarray as xr
from matplotlib.colors import to_rgb
from matplotlib.image import imread
from typer.testing import CliRunner

from opswind.cli.app import build_app
from opswind.errors import OpswindError
from tests.support import grib
from tests.support.atlas import hour_ends, hourly_gusts, knw_file, log_wind, true_level
from tests.support.commands import OPSWIND, refusal
from tests.support.conventions import cf_findings
from tests.support.products import product
from tests.support.service import wait_for

LAND = np.array([0, 0, 0.5, 0.5, 1, 1])


def invoke(*arguments):
    """In this process, as starting one takes longer than most of these commands."""
    return CliRunner().invoke(build_app(), list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture
def atlas(tmp_path):
    def make(*arguments):
        done = invoke("atlas", *arguments, "-o", tmp_path / "atlas.nc")
        assert done.exit_code == 0, done.output
        return xr.load_dataset(tmp_path / "atlas.nc").assign_attrs(printed=done.output)

    return make


def step(gust, hours, *, later=0, heights=(10, 50, 100, 200), **options):
    """A logarithmic profile over 3 cm that has this shear gust at 10 m."""
    options |= {"hours": hours, "run": grib.RUN + timedelta(hours=later)}
    land = grib.message("land_fraction", LAND, 0, kind="surface", **options)
    return land + b"".join(grib.wind(log_wind(gust, h), h, **options) for h in heights)


def run_file(path, gusts, **options):
    path.write_bytes(b"".join(step(gust, hours, **options) for hours, gust in gusts.items()))
    return path


@pytest.mark.slow
def test_a_generated_30_year_series_gives_back_its_climate(tmp_path, atlas):
    ends = hour_ends("1981", "2011")
    gusts = hourly_gusts(ends, np.random.default_rng(7))
    series = knw_file(tmp_path / "knw.csv", ends, gusts)
    maps = atlas(series, "--heights", "10,100", "--plot", tmp_path / "point.png")

    at_10 = maps.sel(height=10)
    truth = [true_level(period) for period in maps.period.values]
    np.testing.assert_allclose(at_10.return_gust, truth, rtol=0.04)
    assert (abs(at_10.return_gust - truth) < 1.96 * at_10.return_gust_error).all()
    assert at_10.highest_gust == pytest.approx(gusts.max(), abs=0.03)
    assert maps.highest_gust.sel(height=100) == pytest.approx(log_wind(gusts.max(), 1374), abs=0.03)
    assert maps.mean_wind == pytest.approx(log_wind(gusts.mean(), 100), abs=0.01)
    assert (maps.roughness_10m, maps.roughness_100m) == pytest.approx((0.03, 0.03), rel=0.02)
    assert (at_10.hours, maps.mean_wind_years, maps.missing) == (len(ends), 30, "nothing")
    assert (maps.latitude, maps.longitude) == (52.01, 4.02)
    assert cf_findings(tmp_path / "atlas.nc") == []
    assert imread(tmp_path / "point.png").std() > 0


def test_knw_data_is_not_corrected_again_and_its_points_are_not_mixed(tmp_path, atlas):
    ends = hour_ends("2001-01-01", "2001-01-22")
    here = knw_file(tmp_path / "here.csv", ends, 20)
    there = knw_file(tmp_path / "there.csv", ends, 30, latitude=53)
    with pytest.raises(OpswindError, match=r"--source: knw-52\.010-4\.020, knw-53"):
        atlas(here, there)
    maps = atlas(here, there, "--source", "knw-52.010-4.020", "--shear-correction")
    assert maps.highest_gust.sel(height=10) == pytest.approx(20, abs=0.02)
    assert "already in the KNW data" in maps.shear_correction
    assert maps.return_gust.isnull().all()
    assert "needs 2 years of complete months, has 0" in maps.printed


def test_each_hour_counts_once_however_the_runs_are_packed(tmp_path, atlas):
    (folder := tmp_path / "runs").mkdir()
    spin_up_and_beyond = {0: 50, 7: 50}
    first = run_file(folder / "z", dict.fromkeys(range(1, 7), 10) | spin_up_and_beyond)
    (folder / "again.gz").write_bytes(gzip.compress(first.read_bytes()))
    for name, heights in (("a", (10, 50)), ("zz", (100, 200))):  # One run in two files.
        run_file(folder / name, dict.fromkeys(range(1, 7), 25), later=3, heights=heights)
    (folder / "README").write_text("Runs")
    maps = atlas(folder, first)

    assert (maps.hours == 9).all()
    np.testing.assert_allclose(maps.highest_gust.sel(height=10), 25, atol=0.02)
    np.testing.assert_allclose(maps.mean_wind, log_wind(15, 100), atol=0.02)
    assert "README: not GRIB" in maps.printed
    assert "not a climate" in maps.comment
    assert sorted(path.name for path in tmp_path.iterdir()) == ["atlas.nc", "runs"]


def test_the_correction_follows_the_land_and_is_applied_once_by_every_route(tmp_path, atlas):
    run = run_file(tmp_path / "run", {1: 20, 2: 20})
    plain, corrected = tmp_path / "plain.nc", tmp_path / "corrected.nc"
    invoke("forecast", run, "-o", plain)
    invoke("forecast", run, "-o", corrected, "--shear-correction")
    (tmp_path / "both.tar").write_bytes(
        grib.tar({p.name: p.read_bytes() for p in (plain, corrected)})
    )

    # By hand: the wind is 13.78, 15.43, 19.25 and 20.89 m/s at 10, 20, 100 and 200 m.
    for given in (run, plain, corrected, tmp_path / "both.tar"):
        maps = atlas(given, "--shear-correction")
        np.testing.assert_allclose(maps.mean_wind[0, ::2], [19.25, 19.58, 19.92], atol=0.02)
        np.testing.assert_allclose(maps.highest_gust[0, 0, ::2], [20, 20.40, 20.81], atol=0.03)
        assert "TR-351" in maps.shear_correction
    assert "TR-351" in atlas(corrected).shear_correction
    assert atlas(plain).shear_correction == "none"
    with pytest.raises(
        OpswindError, match=r"plain\.nc: .* cannot join|corrected\.nc: .* cannot join"
    ):
        atlas(plain, corrected)


def test_one_height_falls_back_on_the_models_gust_and_says_so(tmp_path, atlas):
    (tmp_path / "run").write_bytes(grib.wind(10) + grib.gust(17))
    maps = atlas(tmp_path / "run", "--shear-correction")
    np.testing.assert_allclose(maps.highest_gust, 17, atol=0.01)
    assert "by the method 'model'" in maps.comment
    assert "mean wind: the source has no wind at 100 m" in maps.missing
    assert maps.shear_correction == "none"


def test_an_hour_that_lacks_a_level_is_left_for_the_next_run(tmp_path, atlas):
    (tmp_path / "a").write_bytes(step(10, 1) + step(40, 2, heights=(10, 50)))
    state = ("--state", tmp_path / "state")
    assert (atlas(tmp_path / "a", *state).hours == 1).all()
    atlas(run_file(tmp_path / "b", {1: 12}, later=1), *state)
    maps = atlas(*state)
    assert (maps.hours == 2).all()
    np.testing.assert_allclose(maps.highest_gust[0], 12, atol=0.02)


@pytest.mark.parametrize("grid", [grib.regular, grib.rotated, grib.lambert])
def test_the_maps_follow_cf_on_every_grid(tmp_path, atlas, grid):
    atlas(run_file(tmp_path / "run", {1: 20}, grid=grid()))
    assert cf_findings(tmp_path / "atlas.nc") == []


@pytest.mark.slow
def test_a_killed_command_resumes_with_the_same_result(tmp_path, atlas):
    random, runs = np.random.default_rng(3), []
    for start in range(0, 30 * 240, 240):
        gusts = {start + hour: random.uniform(5, 30, (30, 30)) for hour in (1, 2)}
        runs.append(product(tmp_path, gusts, run=start, heights=(100,), wind_speed=gusts).path)
    whole = atlas(*runs, "--plot", tmp_path / "sheet.png")
    assert imread(tmp_path / "sheet.png").std() > 0

    (tmp_path / "atlas.nc").unlink()
    with subprocess.Popen([*OPSWIND, "atlas", *runs, "-o", tmp_path / "atlas.nc"]) as process:
        wait_for(lambda: list(tmp_path.glob(".*.resume/2026-08.zip")), "the second month")
        process.kill()
    assert not (tmp_path / "atlas.nc").exists()
    xr.testing.assert_equal(atlas(*runs), whole)
    assert (whole.hours == 60).all()
    assert not list(tmp_path.glob(".*.resume"))


def test_bad_input_is_refused_by_name(tmp_path, atlas):
    series = knw_file(tmp_path / "knw.csv", hour_ends("2001-01-01", "2001-01-02"), 20)
    with pytest.raises(OpswindError, match="no gust at 300 m"):
        atlas(series, "--heights", "300")
    with pytest.raises(OpswindError, match="no service has grown an atlas"):
        atlas("--data-dir", tmp_path)
    with pytest.raises(OpswindError, match="no hour to map"):
        atlas(run_file(tmp_path / "late", {12: 20}))
    with pytest.raises(OpswindError, match="may replace an earlier atlas, but nothing else"):
        invoke("atlas", tmp_path, "-o", series)
    series.write_text(series.read_text()[:-30])
    assert "knw.csv: line 29 is cut" in refusal("atlas", series, "-o", tmp_path / "atlas.nc")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["knw.csv", "late"]


def test_a_forecasts_map_outlines_the_limits_that_it_reaches(tmp_path):
    def orange_pixels(peak):
        gusts = np.full((4, 6), 10.0)
        gusts[1:3, 2:4] = peak
        (tmp_path / "run").write_bytes(grib.gust(gusts) + grib.gust(5, hours=2))
        invoke("forecast", tmp_path / "run", "-o", tmp_path / "r.nc", "--plot", tmp_path / "r.png")
        pixels = imread(tmp_path / "r.png")[..., :3]
        return (abs(pixels - to_rgb("darkorange")).max(axis=-1) < 0.05).sum()

    assert orange_pixels(29) > orange_pixels(27) + 300  # Orange starts at 27.8 m/s.
