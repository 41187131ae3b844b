"""Cabauw, May 2020. The constants were fitted on the first 15 days."""

import numpy as np
import pytest
from pytest import approx

from tests.support.commands import refusal, table

MAST = "masts/cesar_tower_meteo_lb1_t10_v1.2_202005.nc"


@pytest.fixture(scope="module")
def month(data):
    return table("mast", data / MAST)


def rmse(hours, estimate, height):
    rows = hours[hours["height"] == height]
    return np.sqrt(((rows[estimate] - rows["gust_observed"]) ** 2).mean())


def test_hours_are_stamped_at_their_end(month):
    assert month["time"].iloc[[0, -1]].tolist() == ["2020-05-01T01:00:00Z", "2020-06-01T00:00:00Z"]
    assert len(month) == 31 * 24 * 6


def test_the_published_formula_is_off_by_3_m_s_in_ordinary_weather(month):
    errors = [rmse(month, "gust_shear", height) for height in (10, 80, 140)]
    assert errors == approx([2.96, 2.95, 3.00], abs=0.02)


def test_the_stability_gust_holds_on_the_days_it_was_not_fitted_on(month):
    unseen = month[month["time"] > "2020-05-16T00:00:00Z"]
    assert rmse(unseen, "gust_stability", 10) <= 0.92
    for height in (80, 140, 200):
        assert rmse(unseen, "gust_carried", height) < rmse(unseen, "gust_stability", height) < 1.5


def test_the_tke_gust_from_measured_turbulence_beats_the_other_estimates(month):
    for height in (10, 80, 140, 200):
        assert rmse(month, "gust_tke", height) < min(0.8, rmse(month, "gust_carried", height))


def test_what_is_no_whole_mast_file_is_refused_in_a_line(data, tmp_path):
    (tmp_path / "cut.nc").write_bytes((data / MAST).read_bytes()[:200_000])
    assert "cut.nc: truncated" in refusal("mast", tmp_path / "cut.nc")
    assert "not of a mast" in refusal("mast", data / "ten-minute/20240222.nc")
