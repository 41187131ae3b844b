import pandas as pd
import pytest
import xarray as xr

from tests.support.commands import opswind


def test_a_knw_file_is_read_as_pandas_reads_it(data, tmp_path):
    path = data / "masts" / "mockknwfile.csv"
    opswind("atlas", path, "-o", tmp_path / "atlas.nc")
    maps, table = xr.load_dataset(tmp_path / "atlas.nc"), pd.read_csv(path, sep="\t", skiprows=8)
    assert (maps.hours == len(table)).all()
    assert maps.mean_wind == pytest.approx(table.F100.mean(), abs=1e-3)
    assert (maps.latitude, maps.longitude) == pytest.approx((50.427, 1.507), abs=1e-3)
    assert maps.return_gust.isnull().all()
