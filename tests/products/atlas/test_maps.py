"""From hours to maps."""

import tracemalloc

import numpy as np
import pytest
from scipy.stats import gumbel_r

from opswind.errors import InputError
from opswind.physics.atlas import mean_wind_uncertainty, seasonal_level
from opswind.physics.extremes import Gumbel
from opswind.products.atlas.accumulation import Accumulation
from opswind.products.atlas.hours import Hours, Layer
from opswind.products.atlas.maps import make_atlas
from tests.support.atlas import gust_years, hour_ends, origin, true_level

GUST, SPEED = Layer("gust", 10.0, "shear"), Layer("speed", 100.0)


def atlas_of(folder, stretches, shape=(2, 2)):
    Accumulation(folder).add(origin(*shape), stretches)
    return make_atlas(Accumulation(folder))


def steady(first, last, speed):
    ends = hour_ends(first, last)
    return Hours(ends, dict.fromkeys((GUST, SPEED), np.full((len(ends), 2, 2), float(speed))))


def test_a_30_year_grid_gives_back_its_return_levels_within_the_stated_errors(tmp_path):
    maps = atlas_of(tmp_path, gust_years(1981, 30, (10, 10)), (10, 10)).gusts[10]
    for period, levels, errors in zip((1, 10, 50), maps.levels, maps.errors, strict=True):
        assert levels.mean() == pytest.approx(true_level(period), rel=0.005)
        assert errors.mean() == pytest.approx(levels.std(), rel=0.2)
        assert np.mean(abs(levels - true_level(period)) < 1.96 * errors) >= 0.9
    assert (maps.years == 30).all()


@pytest.mark.parametrize(("years", "known"), [(1, 0), (2, 1), (5, 2), (9, 2), (10, 3)])
def test_a_level_is_missing_until_the_record_is_long_enough(tmp_path, years, known):
    atlas = atlas_of(tmp_path, gust_years(2001, years, (2, 2)))
    assert np.isfinite(atlas.gusts[10].levels).sum() == 4 * known
    reason = f"50-year gust at 10 m: needs 10 years of complete months, has {years}"
    assert (reason in atlas.missing()) == (years < 10)


def test_an_incomplete_month_counts_for_the_highest_gust_only_and_cell_by_cell(tmp_path):
    years = list(gust_years(2001, 3, (2, 2)))
    gusts = years[0].layers[GUST]
    gusts[:75, 0, 0], gusts[100, 0, 0] = np.nan, 90  # 75 hours are just over 10% of January.
    gusts[:74, 0, 1] = np.nan
    for year in years:
        year.layers[GUST][:, 1, 1] = np.nan
    maps = atlas_of(tmp_path / "a", years).gusts[10]
    np.testing.assert_allclose(maps.years, [[17 / 6, 3], [3, 0]], rtol=1e-6)
    assert maps.highest[0, 0] == 90
    assert np.isnan(maps.highest[1, 1])
    gusts[:744, 0, 0] = np.nan
    assert maps.levels[0, 0, 0] == atlas_of(tmp_path / "b", years).gusts[10].levels[0, 0, 0]


@pytest.mark.parametrize("years", [1, 10, 50])
def test_one_month_in_the_period_exceeds_the_level_whichever_season_is_worse(years):
    winter = Gumbel(np.array([22.0, 20, 10, 25]), np.array([3.0, 3, 1, 0.2]))
    summer = Gumbel(np.array([17.0, 20, 30, 15]), np.array([2.0, 3, 4, 5]))
    level = seasonal_level([winter, summer], years)
    months_a_year = 6 * (gumbel_r.sf(level, *winter) + gumbel_r.sf(level, *summer))
    np.testing.assert_allclose(months_a_year, 1 / years, rtol=1e-4)


def test_many_winters_without_a_summer_give_no_level(tmp_path):
    winters = (steady(f"{y}-10", f"{y + 1}-04", y % 7 + 20) for y in range(2000, 2006))
    assert np.isnan(atlas_of(tmp_path, winters).gusts[10].levels).all()


def test_the_mean_wind_is_of_complete_years_and_its_spread_is_between_them(tmp_path):
    years = [steady(str(2001 + n), str(2002 + n), u) for n, u in enumerate((7.0, 7.3, 7.6))]
    wind = atlas_of(tmp_path, [*years, steady("2004-01", "2004-03", 12)]).wind
    found = wind.years[0, 0], wind.mean[0, 0], wind.spread[0, 0], wind.uncertainty[0, 0]
    assert found == pytest.approx((3, 7.3, 0.3, 0.1**0.5))


def test_ten_years_with_the_reports_spread_have_its_uncertainty_of_0_3():
    assert mean_wind_uncertainty(0.3, 10) == pytest.approx(0.283, abs=0.005)


def test_the_order_and_overlap_of_stretches_do_not_matter(tmp_path):
    ends = hour_ends("2001-01-30", "2001-02-03")
    values = np.random.default_rng(0).uniform(0, 30, (len(ends), 2, 2))
    pieces = [slice(60, 96), slice(0, 50), [3, 3, 70, 3], slice(40, 70), slice(0, 50)]
    stretches = (Hours(ends[p], {GUST: values[p], SPEED: values[p]}) for p in pieces)
    atlas = atlas_of(tmp_path, stretches)
    assert (atlas.gusts[10].hours == 96).all()
    np.testing.assert_allclose(atlas.wind.mean, values.mean(axis=0), atol=1e-3)
    assert (str(atlas.start), str(atlas.end)) == ("2001-01-30T00:00", "2001-02-03T00:00")


def test_memory_does_not_grow_with_the_record(tmp_path):
    def peak(months):
        random = np.random.default_rng(0)
        stretches = (
            Hours(hour_ends(month, month + 1)[:1], {GUST: random.uniform(5, 30, (1, 100, 100))})
            for month in np.datetime64("2001-01") + np.arange(months)
        )
        tracemalloc.start()
        try:
            atlas_of(tmp_path / str(months), stretches, (100, 100))
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(120) < 1.1 * peak(12)


def test_a_damaged_month_and_a_later_format_are_refused(tmp_path):
    atlas_of(tmp_path, [steady("2001-01", "2001-02", 5)])
    month, description = tmp_path / "2001-01.zip", tmp_path / "atlas.json"
    month.write_bytes(month.read_bytes()[:-40])
    with pytest.raises(InputError, match=r"2001-01\.zip: damaged"):
        make_atlas(Accumulation(tmp_path))
    description.write_text('{"format_version": 2}')
    with pytest.raises(InputError, match="format 2 needs a newer opswind"):
        atlas_of(tmp_path, [])
