import numpy as np
import pytest

from opswind.config.climate import ClimateSettings
from opswind.config.settings import load_settings
from opswind.products.extremes.loading import load_records
from opswind.products.extremes.methods import fit_record
from opswind.products.extremes.return_periods import return_levels
from opswind.products.extremes.table import write_table
from validation.extremes_daily import COLUMNS, comparison, complete_years, on_unseen_years


def test_return_levels_agree_with_pyextremes_within_1_percent(data):
    rows = list(comparison(data))
    assert len(rows) == 24
    assert [row for row in rows if not row["difference"] < 0.01] == []


@pytest.mark.parametrize("variable", COLUMNS)
def test_no_flag_takes_a_storm_from_the_annual_maxima_of_the_daily_records(data, variable):
    for path in (data / "daily").glob("etmgeg_*"):
        (record,) = load_records([path], load_settings(None), variable).values()
        raw = complete_years(path, COLUMNS[variable])
        expected = raw.groupby(raw.index.year).max().to_numpy()
        assert record.complete("Y").maxima("Y")[1] == pytest.approx(expected)


def test_the_shipped_table_is_what_a_refit_gives(data, tmp_path):
    hourly = data / "hourly" / "wind-2011-2022"
    files = [data / "daily" / "etmgeg_350.txt.zip", *hourly.glob("uurgeg_3[35]0.*")]
    records = load_records(files, load_settings(None), "gust")
    write_table([fit_record(*item, "seasonal") for item in records.items()], tmp_path / "table.csv")
    shipped, refitted = (ClimateSettings(table=path) for path in (None, tmp_path / "table.csv"))
    for station in ("06330", "06350"):
        expected = np.array(return_levels(refitted).curves[station])
        assert return_levels(shipped).curves[station] == pytest.approx(expected, abs=0.1)


def test_the_shipped_method_tells_how_often_storms_come_in_years_that_it_has_not_seen(data):
    files = sorted((data / "daily").glob("etmgeg_*"))
    records = list(load_records(files, load_settings(None), "gust").values())
    assert on_unseen_years(records, "seasonal", 2) == pytest.approx(2, rel=0.3)


def test_a_flagged_gust_above_its_years_maximum_is_left_out_and_named(data, caplog):
    path = data / "hourly" / "wind-2011-2022" / "uurgeg_315.txt.gz"
    (record,) = load_records([path], load_settings(None), "gust").values()
    assert record.value.max() < 45
    assert "06315: flagged" in caplog.text and "2013-02-05T05:00Z (spike)" in caplog.text
