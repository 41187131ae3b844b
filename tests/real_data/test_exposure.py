from importlib.resources import files

import pandas as pd
import pytest
from pytest import approx

import opswind
from opswind.config.settings import Settings
from opswind.products.exposure.fit import fit_exposure
from opswind.products.exposure.sectors import KEY
from opswind.products.exposure.table import read_table
from opswind.products.stations.load import load_flagged_records
from validation.potential_wind import STATIONS, evening_out, in_one_sector, inland, side_by_side


@pytest.fixture(scope="module")
def hourly(data):
    return load_flagged_records([data / "hourly" / "wind-2011-2022"], Settings(), STATIONS)


def test_the_shipped_table_is_what_its_command_gives(hourly):
    shipped = read_table(files("opswind") / "data" / "exposure.csv").set_index(KEY)
    fitted = fit_exposure(hourly).set_index(KEY)
    pd.testing.assert_series_equal(shipped.exposure_factor, fitted.exposure_factor, atol=0.005)


def test_potential_wind_evens_out_inland_stations_in_years_it_was_not_fitted_on(hourly):
    result = evening_out(hourly)
    assert result.measured.tolist() == approx([8, 8], abs=1)
    assert (result.potential < 0.83 * result.measured).all()
    assert (result.improved >= 0.9 * result.stations).all()


def test_schiphols_hourly_factors_are_as_wr_2009_02_describes_them(hourly):
    fits = fit_exposure(hourly[hourly.station == "06240"], link="none")
    rose = fits.pivot(index="sector", columns="season", values="exposure_factor")
    assert rose.loc[180:280].mean(axis=1).between(1.0, 1.05).all()
    assert rose.loc[[340, 360, 20]].mean(axis=None) == approx(1.1, abs=0.03)
    assert (rose.winter > rose.summer).loc[300:360].all()
    assert (rose.winter < rose.summer).loc[140:220].all()


def test_the_methods_agree_on_a_storm_day(data):
    records = load_flagged_records([data / "ten-minute" / "20240222.nc"], Settings(), STATIONS)
    rms = side_by_side(in_one_sector(inland(records))).rms
    assert rms["gustiness"] < 0.03
    assert rms["hourly, linked"] < rms["hourly"]


def test_de_bilts_wind_of_2000_is_brought_back_to_its_sensor(data):
    table = opswind.observations(data / "hourly" / "uurgeg_260_2000_only.txt")
    assert len(table) == 8784
    # The file's first hour holds 3 and 5 m/s, and table 3.3.1 gives 1.079 and 1.063.
    assert table.loc[0, ["wind_speed", "gust"]].tolist() == approx([3.237, 5.315], abs=0.006)
    assert table.potential_wind.notna().all()
