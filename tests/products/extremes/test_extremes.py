import numpy as np
import pandas as pd
import pytest

from opswind.config.climate import ClimateSettings
from opswind.errors import InputError
from opswind.products.extremes.level_tables import levels_table, periods_table
from opswind.products.extremes.methods import Unfit, fit_record, fit_sectors
from opswind.products.extremes.record import DAY_SECONDS, HOUR_SECONDS, Record, station_records
from opswind.products.extremes.return_periods import return_levels
from opswind.products.extremes.table import write_table
from opswind.readers.stations.records import make_records


def daily(years, seed=0):
    start = np.arange("2001", str(2001 + years), dtype="M8[D]").astype("M8[s]").astype(int)
    random = np.random.default_rng(seed)
    value, direction = random.gumbel(10, 3, len(start)), random.uniform(0, 360, len(start))
    return Record(start, np.full(len(start), DAY_SECONDS), value, direction)


def wind(interval, values, quality="ok"):
    ends = pd.Timestamp("2020-01-01") + pd.to_timedelta(np.arange(len(values)) + 1, "s") * interval
    records = make_records(
        station="A", time=ends, interval=interval, gust_10m=values, wind_speed_10m=values
    )
    return records.assign(quality=quality)


def test_a_year_counts_from_90_percent_complete():
    record = daily(12)
    day = np.arange(len(record.start))
    record.value[[100, 500]] = 60, 55
    fit = fit_record("A", record[(day >= 37) & ~np.isin(day, range(365, 365 + 36))], "gumbel")
    assert (fit.years, fit.samples["year"].max()) == (11, 55)


def test_gaps_are_not_observed_time():
    record = daily(12)
    year = record.blocks("Y").astype(int) + 1970
    gappy = record[~np.isin(year, (2004, 2005)) & (np.arange(len(year)) % 20 > 0)]
    fit = fit_record("A", gappy, "pot", 22)
    assert fit.tails["storms"].per_year[0] == pytest.approx(len(fit.samples["storms"]) / 9.5, 1e-3)


def test_peaks_are_one_storm_unless_more_than_48_hours_lie_between():
    values = np.full(300, 10.0)
    values[[10, 58, 107, 200]] = 25, 27, 22, 20
    ((_, record),) = station_records(wind(HOUR_SECONDS, values), "gust")
    assert record.peaks(20).tolist() == [27, 22]


def test_the_threshold_lies_between_the_values_of_a_record_in_whole_metres_a_second():
    record = daily(12)
    record.value[:] = record.value.round()
    record.value[:1000] -= 0.3  # The oldest years came in knots.
    fit = fit_record("A", record, "pot")
    assert fit.threshold % 1 == 0.5
    assert len(record.peaks(fit.threshold + 1)) < 60 <= len(fit.samples["storms"])
    assert np.isnan(periods_table([fit], [fit.threshold - 1])["period"]).all()


def test_mean_wind_is_hourly_whatever_the_interval_and_flagged_values_are_gaps():
    values = [10, 10, 10, 16, 16, 16, 12, 12, 90, 12, 12, 12, 30, 30]
    records = wind(600, values, ["spike" if value == 90 else "ok" for value in values])
    ((_, record),) = station_records(records, "wind")
    assert (record.value.tolist(), record.seconds.tolist()) == ([13, 12], [3600, 3000])


def test_overlapping_hourly_and_daily_files_count_each_day_once():
    both = pd.concat(
        [wind(HOUR_SECONDS, np.full(30, 8.0)), wind(DAY_SECONDS, [9, 20, 11])]
    ).sort_values("time")
    ((_, record),) = station_records(both, "gust")
    assert record.seconds.sum() == 3 * DAY_SECONDS
    assert record.value.tolist() == [8] * 24 + [20, 11]


def test_each_sector_is_fitted_on_its_own_wind():
    record = daily(30)
    record.value[(record.direction >= 345) | (record.direction < 15)] *= 2
    levels = levels_table(fit_sectors("A", record, "squared", None), [10]).set_index("sector")
    assert levels.index.tolist() == list(range(30, 361, 30))
    assert levels["level"][360] / levels["level"].drop(360).mean() == pytest.approx(2, rel=0.15)


@pytest.mark.parametrize("method", ["gumbel", "moments", "squared", "gev", "seasonal", "pot"])
def test_a_record_that_is_short_empty_or_flat_is_refused(method):
    for record in (daily(4), daily(4)[:0]):
        with pytest.raises(Unfit, match="too short"):
            fit_record("A", record, method)
    flat = daily(20)
    flat.value[:] = 12
    with pytest.raises(Unfit, match="hardly vary"):
        fit_record("A", flat, method)


@pytest.mark.parametrize("method", ["gumbel", "seasonal", "pot"])
def test_a_refitted_table_gives_the_true_time_between_storms(tmp_path, method):
    write_table([fit_record("A", daily(200), method)], tmp_path / "table.csv")
    levels = return_levels(ClimateSettings(table=tmp_path / "table.csv"))
    once_in_2_years = 10 + 3 * np.log(2 * 365.25)  # Of the daily values that were drawn.
    assert str(levels.rarity("A", once_in_2_years)) == "about once in 2 years"
    assert str(levels.rarity("A", 70)) == "rarer than once in 200 years"


def test_rarity_is_told_from_once_a_year_up_to_the_records_length(tmp_path):
    table = tmp_path / "table.csv"
    table.write_text("station,period,gust_10m\n260,1,24\n260,5,28\n260,12,30\nB,1,20\nB,38,30\n")
    levels = return_levels(ClimateSettings(table=table))
    assert [str(levels.rarity("06260", gust)) for gust in (24, 28, 30, 30.1)] == [
        "about once a year",
        "about once in 5 years",
        "about once in 12 years",
        "rarer than once in 12 years",
    ]
    assert [levels.rarity("06260", gust) for gust in (23.9, np.nan, None)] == [None] * 3
    assert levels.rarity("unfitted", 40) is None
    assert levels.rarity("06240", 45).rarer  # The shipped table serves the other stations.
    assert levels.rarest({"06260": 28, "B": 27, "unfitted": 50}).station == "B"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "needs the columns"),
        ("station,period,level\nA,1,20\n", "needs the columns"),
        ("station,period,gust_10m\nA,1,20\nA,5\n", "line 3"),
        ("station,period,gust_10m\nA,1,nan\n", "line 2"),
        ("station,period,gust_10m\nA,1,25\nA,5,20\n", "station A needs"),
        ("station,period,gust_10m,format_version\nA,1,25,2\n", "newer opswind"),
        (None, "cannot read"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(tmp_path, text, cause):
    if text is not None:
        (tmp_path / "table.csv").write_text(text)
    with pytest.raises(InputError, match=f"table.csv: .*{cause}"):
        return_levels(ClimateSettings(table=tmp_path / "table.csv"))
