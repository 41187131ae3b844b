import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx

import opswind
from opswind.config.settings import Settings
from opswind.physics import roughness_from_gust, roughness_from_sigma
from opswind.readers.stations.formats import read_stations

STORM = "20240222.nc"
# KNMI's feed treats these alike in all directions; TR-188 does not.
OFF_THE_SEA = {"06308": (250, 360), "06315": (110, 260), "06324": (250, 360)}
UNREDUCED_COAST = ["06225", "06310", "06330"]


def reduced_alike(table):
    alike = ~table.station.isin([*OFF_THE_SEA, *UNREDUCED_COAST])
    for station, directions in OFF_THE_SEA.items():
        alike |= (table.station == station) & table.dd.between(*directions)
    return table[alike]


@pytest.fixture(scope="module")
def files(data):
    """For each file, opswind's table beside the feed's own variables as xarray reads them."""
    joined = {}
    for path in sorted((data / "ten-minute").iterdir()):
        with xr.open_dataset(path) as file:
            names = [name for name in ("ff", "gff", "ffs", "gffs", "dd") if name in file]
            feed = file[names].to_dataframe().reset_index().replace(-9999, np.nan)
        feed["time"] = feed["time"].dt.tz_localize("UTC").dt.round("s")
        feed = feed.dropna(subset=names[:-1], how="all")
        own = opswind.observations(path).astype({"station": str})
        joined[path.name] = feed.merge(own, on=["station", "time"], how="outer", indicator=True)
    return joined


def test_every_record_with_wind_in_every_file_is_read(files):
    assert len(files) >= 9
    for name, table in files.items():
        assert len(table) >= 49 and (table["_merge"] == "both").all(), name
        np.testing.assert_allclose(table.wind_from_direction, table.dd, atol=0.051)
        assert (table.potential_wind.notna() == table.wind_speed.notna()).all()


@pytest.mark.parametrize(
    ("own", "feed", "sensor"), [("wind_speed", "ff", "ffs"), ("gust", "gff", "gffs")]
)
class TestReduction:
    def test_the_factors_are_the_feeds_own(self, files, own, feed, sensor):
        table = pd.concat(table for table in files.values() if sensor in table)
        np.testing.assert_allclose(table[own], table[sensor], atol=0.006)
        # The feed's own ratio at Lichteiland Goeree is inconsistent in the 2026 files.
        table = table[(table.station != "06320") | (table.time.dt.year != 2026)]
        table = reduced_alike(table)
        assert table[table[feed] < 0.97 * table[sensor]].station.nunique() >= 20
        np.testing.assert_allclose(table[f"{own}_10m"], table[feed], atol=0.03)

    def test_the_oldest_layout_is_not_reduced_twice(self, files, own, feed, sensor):
        table = reduced_alike(pd.concat(table for table in files.values() if sensor not in table))
        np.testing.assert_allclose(table[f"{own}_10m"], table[feed], atol=0.006)
        assert (table[own] > 1.1 * table[feed]).any()


def test_houtribdijk_peaks_at_31_65(files):
    table = files[STORM].query("station == '06258'")
    assert table.gust.max() == table.gust_10m.max() == 31.65


def test_the_storms_median_normalised_gust_is_that_of_table_a_0_2(data):
    records = read_stations([data / "ten-minute" / STORM], Settings())
    windy = records.query("wind_speed >= 5 and wind_speed_std > 0")
    speed, gust, sigma = windy.wind_speed, windy.gust, windy.wind_speed_std
    by_station = ((gust - speed) / sigma).groupby(windy.station).median()
    assert by_station.median() == approx(2.84, abs=0.005)
    ratio = roughness_from_gust(speed, gust, 10) / roughness_from_sigma(speed, sigma, 10)
    assert np.nanmedian(ratio) == approx(1, abs=0.15)


def test_schiphols_exposure_from_south_to_west_is_near_that_of_wr_2009_02(data):
    table = opswind.exposure(data / "ten-minute" / STORM, method="sigma")
    rows = table.query("station == '06240' and 180 <= sector <= 280")
    assert rows.samples.sum() > 50
    assert rows.exposure_factor.median() == approx(1.025, abs=0.05)
